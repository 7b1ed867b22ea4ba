//! Small synthetic files, as people save them, through `ovimap inspect`.

use std::io::Write;

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use crate::support::{Desk, assert_near, assert_says, repository, zipped};

/// The rows, joined by spaces.
#[track_caller]
fn understood(desk: &Desk, words: &str) -> String {
    let ran = desk.inspect(words);
    assert_eq!(ran.status, Some(0), "{words}: {}", ran.stderr);
    ran.stdout.lines().skip(1).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_reads(kind: &str, content: impl AsRef<[u8]>, settings: &str, expected: &str) {
    let desk = Desk::new();
    desk.write("file.txt", &content);
    let shown = String::from_utf8_lossy(content.as_ref());
    assert_eq!(
        understood(&desk, &format!("{kind} file.txt {settings}")),
        expected,
        "{shown}"
    );
}

#[track_caller]
fn assert_refused(desk: &Desk, words: &str, parts: &[&str]) {
    let ran = desk.inspect(words);
    assert_eq!(
        (ran.status, ran.stdout.as_str()),
        (Some(2), ""),
        "{}",
        ran.stderr
    );
    assert_says(&ran.stderr, parts);
}

const COUNTS: &str = "a,2024-W07,1234 a,2024-W08,0 b,2024-W07,5";

#[test]
fn every_layout_of_counts_gives_the_same_readings() {
    for file in [
        "trap,week,eggs\na,2024-W07,1234\na,2024-W08,0\nb,2024-W07,5\nb,2024-W08,NA\n",
        "sep=;\rNº da Armadilha;Ano;SE;Qtd. de ovos\ra;2.024;07;1.234\ra;2024.0;8.0;0\rb;2024;SE 7;5\rb;2024;8;sem leitura\rTOTAL GERAL;;;1.239\rFonte: sintética\r",
        "Datos,Valores,\ntrampa,Fecha de colecta,Número de huevos\n,-,-\na,18 de febrero de 2024,1 234\na,25-feb-24,0\nb,45340,5\n",
        "trap\tweek\teggs\na\t202407\t1,234\nTotal\t202407\t1239\ntrap\tweek\teggs\na\t202408\t0\ntrap\teggs\tweek\nb\t5\t202407\n",
        "trap week eggs\na  2024-W07  1234\na  2024-W08  0\nb  2024-W07  5\n",
        "trap,Total,25/02/2024,18/02/2024\na,1234,0,1234\nb,5,-,5\nMédia,620,0,620\n",
        "Ovitrampa;2024;;;Total\n;SE 7;SE 8;SE 9;\na;1234;0;;1234\nb;5;;;5\n",
        ";2024;;\nOvitrampa;7;8;9\na;1234;0;\nb;5;;\n",
        "Armadilha;11/02/2024 a 17/02/2024;18/02/2024 a 24/02/2024\na;1234;0\nb;5;\n",
        ";Data de instalação;\nArmadilha;11/02/2024;18/02/2024\na;1234;0\nb;5;\n",
        "Armadilha;Data (instalação);Ovos\na;11/02/2024;1234\na;18/02/2024;0\nb;11/02/2024;5\n",
        "Ovitrampa;SE 07/2024;;SE 08/2024;\n;Ovos;Larvas;Ovos;Larvas\na;1234;9;0;9\nb;5;9;;9\nIPO;100%;;0%;\nFonte sintética\n",
        ";Fevereiro 2024;;\nOvitrampa;7;8;9\na;1234;0;\nb;5;;\n",
        "prioridad,trap,week,eggs\nMedia,a,2024-W07,1234\nMedia,a,2024-W08,0\nAlta,b,2024-W07,5\n",
        "id,ano,S1,S40,S7,S8\na,2024,,,1234,0\nb,2024,,,5,\n",
        "\"trap\",\"week\",\"eggs\"\n\"1\",\"a\",\"2024-W07\",1234\n\"2\",\"a\",\"2024-W08\",0\n\"5\",\"b\",\"2024-W07\",5\n",
        "Trap,Week,Effort,Found on the paddle\nname,week,7,eggs\na,2024-W07,7,1234\na,2024-W08,7,0\nb,2024-W07,7,5\n",
        "Trap,Trap Date,Count\na,2024-02-18,1234\na,2024-02-25,0\nb,2024-02-18,5\n",
        "id,ano,S7,S8,S9\na,2024,1234,0,\nb,2024,5,,\n",
        r#"{"total": 3, "data": [
            {"ovitrap_website_id": "a", "ovitrap_id": 1, "date": "2024-02-11", "date_collect": null, "eggs": 1234, "year": 2024, "week": 1},
            {"ovitrap_website_id": "a", "ovitrap_id": 1, "date": "2024-02-18", "date_collect": "2024-02-25", "eggs": 0},
            {"ovitrap_website_id": "b", "ovitrap_id": 1, "date": "2024-02-11", "eggs": 5.0},
            {"ovitrap_website_id": "b", "ovitrap_id": 1, "date": "2024-02-18", "eggs": NaN}]}"#,
    ] {
        assert_reads("counts", file, "", COUNTS);
    }
    let utf16: Vec<u8> =
        "\u{feff}trap|week|eggs\r\na|2024-W07|1234\r\na|2024-W08|0\r\nb|2024-W07|5"
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect();
    assert_reads("counts", utf16, "", COUNTS);
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(b"trap,week,eggs\na,2024-W07,1234\na,2024-W08,0\nb,2024-W07,5")
        .unwrap();
    assert_reads("counts", gzip.finish().unwrap(), "", COUNTS);
    assert_reads(
        "counts",
        "trap,52,1,2\na,1,x,999\nb,,2,\n",
        "traps.year=2023 traps.missing=['x',999]",
        "a,2023-W52,1 b,2024-W01,2",
    );
}

#[test]
fn what_is_truly_in_doubt_names_its_cause_and_its_setting() {
    let cases: [(&str, &[&str]); 11] = [
        (
            ";2023;;;\ntrap;51;52;1;2\na;1;2;3;4\n",
            &["run through a new year"],
        ),
        (
            ";Enero 2024;;\ntrap;8;15;22\na;1;2;3\n",
            &["no week of that month"],
        ),
        (
            "trap;ano;Semana 1;Semana 2;Semana 1;Semana 2\na;2024;1;2;3;4\n",
            &["comes twice"],
        ),
        (
            "trap,date,eggs\na,01/02/2024,1\na,08/02/2024,1\n",
            &["line 2", "traps.date_order", "--set"],
        ),
        (
            "trap,date,eggs\na,13/02/2024,1\na,02/20/2024,1\n",
            &["line 3", "another order"],
        ),
        ("trap,SE1,SE2,SE3\na,1,2,3\n", &["\"SE1\"", "traps.year"]),
        (
            "trap,2024-W01,224-W02,2024-W03\na,1,2,3\n",
            &["\"224-W02\"", "among the weeks"],
        ),
        (
            "trap,week,eggs\na,2024.09,1\na,2024.1,1\n",
            &["line 3", "week 10"],
        ),
        (
            "trap,when,eggs\na,2024-W01,1\na,2024-W02,1\n",
            &["\"when\"", "traps.columns.collected"],
        ),
        (
            "trap,week,eggs,\na,2024-W01,1,5,\n",
            &["line 2", "decimal comma"],
        ),
        ("<html><table><tr><td>trap", &["web page", "XLSX"]),
    ];
    for (file, parts) in cases {
        let desk = Desk::new();
        desk.write("file.xls", file);
        assert_refused(&desk, "counts file.xls", parts);
    }
}

#[test]
fn advice_that_names_a_key_says_how_to_give_it() {
    const HINT: &str = "With this command, give a key as --set KEY=VALUE.";
    let cases = [
        (
            "counts",
            "trap,week,n\na,2024-W01,1\n",
            "traps.columns.eggs",
        ),
        ("counts", "trap,week,eggs\na,2024-W01,x\n", "traps.missing"),
        ("counts", "trap,week,eggs\na,2023-W53,1\n", "period.weeks"),
        ("counts", "trap,week,eggs\na,7,1\n", "traps.year"),
        ("traps", "trap,a,b\na,1,2\n", "traps.columns.x"),
        ("tracts", "tract,x,y\na,1,2\n", "tracts.path"),
        ("weather", "date,temp\n2024-01-19,298.15\n", "weather.units"),
        ("weather", "date,temp\n2024-01-19,hot\n", "weather.missing"),
    ];
    let desk = Desk::new();
    for (kind, file, key) in cases {
        desk.write("a.csv", file);
        let said = desk.inspect(&format!("{kind} a.csv")).stderr;
        assert_says(&said, &[key, HINT]);
        assert!(!said.contains("pipeline file"), "{said}");
    }
    // This file's name only looks like a key.
    let said = desk.inspect("traps traps.csv").stderr;
    assert_says(&said, &["traps.csv", "no such file"]);
    assert!(!said.contains(HINT), "{said}");
}

#[test]
fn columns_that_seem_to_matter_and_are_not_read_are_named() {
    let desk = Desk::new();
    desk.write(
        "a.csv",
        "trap,SE 01/2024,SE 02/2024,SE 03/2024 parcial\na,1,2,3\n",
    );
    assert_says(
        &desk.inspect("counts a.csv").stderr,
        &["not read: \"SE 03/2024 parcial\""],
    );
    desk.write(
        "b.csv",
        "trap,Date Set,Taken in,eggs\na,2024-02-19,2024-02-23,3\n",
    );
    assert_says(
        &desk.inspect("counts b.csv").stderr,
        &["\"Taken in\"", "traps.columns.collected"],
    );
    desk.write("c.csv", "trap,SE,eggs\na,52,1\na,1,2\n");
    assert_refused(
        &desk,
        "counts c.csv traps.year=2023",
        &["through a new year"],
    );
}

#[test]
fn a_trap_may_be_called_total() {
    let traps = "trap,lon,lat\na,-43.21,-22.81\nTotal,-43.22,-22.82\nb,-43.23,-22.83\nTotal,-129.66,-68.46\n";
    assert_reads(
        "traps",
        traps,
        "",
        "a,-43.21,-22.81 Total,-43.22,-22.82 b,-43.23,-22.83",
    );
}

#[test]
fn every_spelling_of_a_position_gives_the_same_place() {
    for file in [
        "id;Latitud;Longitud\na;22°52'30\"S;103°15'0\"O\n",
        "id,longitude,latitude\na,-22.875,-103.25\n",
        "id,Coordenadas\na,\"-22.875, -103.25\"\n",
        "id;Latitud S;Longitud (°O)\na;22.875;103.25\n",
        "WKT,id\n\"POINT (-103.25 -22.875)\",a\n",
        "<?xml version='1.0'?><gpx><wpt lat='-22.875' lon='-103.25'><ele>9</ele><name>a</name></wpt><trk/></gpx>",
        "<kml><Document><Folder><Placemark><name>a</name><MultiGeometry><Point><coordinates>-103.25, -22.875, 9</coordinates></Point></MultiGeometry></Placemark></Folder>\
         <Placemark><name>route</name><LineString><coordinates>0,0 1,1</coordinates></LineString></Placemark></Document></kml>",
    ] {
        assert_reads("traps", file, "", "a,-103.25,-22.875");
    }
    assert_reads(
        "traps",
        "id;x;y\na;678.300;7.469.500\n",
        "",
        "a,678300,7469500",
    );
    assert_reads(
        "traps",
        "id;x;y\na;-43.266;-22.871\nb;-43.2661;-22.871.200\n",
        "",
        "a,-43.266,-22.871 b,-43.2661,-22871200",
    );
}

#[test]
fn three_spreadsheet_formats_give_the_same_readings() {
    let desk = Desk::new();
    for format in ["xls", "xlsx", "ods"] {
        let name = format!("counts.{format}");
        std::fs::copy(repository(&format!("tests/files/{name}")), desk.path(&name)).unwrap();
        let expected = "São 1,2024-W05,1234 São 1,2024-W06,5 007,2024-W05,0 007,2024-W07,7";
        assert_eq!(understood(&desk, &format!("counts {name}")), expected);
        assert_eq!(
            understood(&desk, &format!("traps {name}")),
            "São 1,-43.261,-22.871 007,-43.262,-22.872"
        );
        assert_says(
            &desk.inspect(&format!("counts {name}")).stderr,
            &["[Ovos]", "totals or means: row 8"],
        );
    }
}

#[test]
fn sheets_are_chosen_and_merged_cells_belong_to_each_row() {
    let (desk, mut book) = (Desk::new(), Workbook::new());
    for year in ["2023", "2024"] {
        let sheet = book.add_worksheet().set_name(year).unwrap();
        sheet.write_row(0, 0, ["trap", "week", "eggs"]).unwrap();
        sheet.merge_range(1, 0, 2, 0, "a", &Format::new()).unwrap();
        sheet
            .write_column(1, 1, [1, 2].map(|week| format!("{year}-W0{week}")))
            .unwrap();
        // A stored 1.234 is a fraction, whatever the same text would mean.
        sheet.write_column(1, 2, [1.234, 5.0]).unwrap();
        sheet.write(1_048_575, 16_383, " ").unwrap();
    }
    book.save(desk.path("years.xlsx")).unwrap();
    assert_refused(
        &desk,
        "counts years.xlsx",
        &["\"2023\", \"2024\"", "traps.counts_layer"],
    );
    assert_refused(
        &desk,
        "counts years.xlsx traps.counts_layer=[2023,2042]",
        &["no sheet \"2042\""],
    );
    let expected = "a,2023-W01,1.234 a,2023-W02,5 a,2024-W01,1.234 a,2024-W02,5";
    assert_eq!(
        understood(&desk, "counts years.xlsx traps.counts_layer=[2023,2024]"),
        expected
    );
}

#[test]
fn what_a_spreadsheet_has_spoiled_is_refused() {
    let (desk, mut book) = (Desk::new(), Workbook::new());
    let sheet = book.add_worksheet().set_name("dates").unwrap();
    sheet.write_row(0, 0, ["trap", "date", "eggs"]).unwrap();
    let second_of_may = ExcelDateTime::from_ymd(2024, 5, 2).unwrap();
    sheet
        .write_with_format(
            1,
            1,
            &second_of_may,
            &Format::new().set_num_format("mm/dd/yyyy"),
        )
        .unwrap();
    sheet
        .write(2, 1, "19/02/2024")
        .unwrap()
        .write_column(1, 0, ["a"; 2])
        .unwrap()
        .write_column(1, 2, [1, 2])
        .unwrap();
    let sheet = book.add_worksheet().set_name("ids").unwrap();
    sheet
        .write_row(0, 0, ["trap", "eggs"])
        .unwrap()
        .write_row(1, 0, [1.10010001000200e16, 3.0])
        .unwrap();
    book.save(desk.path("a.xlsx")).unwrap();
    assert_refused(
        &desk,
        "counts a.xlsx traps.layer=dates",
        &["row 2", "swapped days and months"],
    );
    assert_refused(
        &desk,
        "counts a.xlsx traps.layer=ids",
        &["row 2", "has rounded"],
    );
}

#[test]
fn a_workbook_that_counts_days_from_1904_gives_the_same_dates() {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet();
    sheet
        .write_row(0, 0, ["trap", "collected", "eggs"])
        .unwrap();
    sheet
        .write(1, 0, "a")
        .unwrap()
        .write_row(1, 1, [45_340 - 1462, 3])
        .unwrap();
    let mut zip =
        zip::ZipArchive::new(std::io::Cursor::new(book.save_to_buffer().unwrap())).unwrap();
    let parts = Vec::from_iter((0..zip.len()).map(|index| {
        let part = zip.by_index(index).unwrap();
        let name = part.name().unwrap().into_owned();
        let text = std::io::read_to_string(part).unwrap();
        (
            name,
            text.replace("<workbookPr ", "<workbookPr date1904=\"1\" "),
        )
    }));
    let parts = Vec::from_iter(
        parts
            .iter()
            .map(|(name, text)| (name.as_str(), text.as_bytes())),
    );
    assert_reads("counts", zipped(&parts), "", "a,2024-W07,3");
}

#[test]
fn a_kml_ring_may_have_commas_between_its_corners() {
    let area = |ring: &str| {
        let desk = Desk::new();
        let polygon = format!(
            "<Polygon><outerBoundaryIs><LinearRing><coordinates>{ring}</coordinates></LinearRing></outerBoundaryIs></Polygon>"
        );
        desk.write(
            "a.kml",
            format!("<kml><Placemark><name>A</name>{polygon}</Placemark></kml>"),
        );
        understood(&desk, "tracts a.kml")
    };
    for ring in [
        "1,2 1.1,2 1.2,2 1.2,2.1 1,2.1 1,2",
        "1,2,0 1.2,2,0 1.2,2.1,0 1,2.1,0 1,2,0",
    ] {
        assert_eq!(area(&ring.replace(' ', ",")), area(ring));
    }
}

#[test]
fn a_layout_or_an_encoding_that_is_not_read_is_named() {
    let desk = Desk::new();
    desk.write(
        "a.json",
        r#"{"A": [10.1, 45.1], "B": [10.2, 45.2], "C": [10.3]}"#,
    );
    assert_refused(&desk, "traps a.json", &["as keys", "CSV"]);
    desk.write("a.txt", b"t\0r\0a\0p\0\n\0a\0");
    assert_refused(&desk, "counts a.txt", &["byte-order mark"]);
    desk.write("a.csv.gz", b"\x1f\x8b\x08\0\0");
    assert_refused(&desk, "counts a.csv.gz", &["cannot be unpacked"]);
    desk.write("a.csv", b"\xef\xbb\xbftrap,eggs\nJo\xe3o,3\n");
    assert_says(&desk.inspect("counts a.csv").stderr, &["not in UTF-8"]);
    desk.write("b.csv", "trap,females\na,many\n");
    assert_refused(
        &desk,
        "counts b.csv traps.catch=adults",
        &["count of adults"],
    );
}

#[test]
fn a_file_of_one_week_takes_its_order_of_day_and_month_from_the_others() {
    let desk = Desk::new();
    desk.write("1.csv", "trap,date,eggs\na,02/11/2024,1\n");
    desk.write("2.csv", "eggs;trap;date\n2;a;02/18/2024\n");
    assert_eq!(
        understood(&desk, "counts 1.csv 2.csv"),
        "a,2024-W06,1 a,2024-W07,2"
    );
}

#[test]
fn faulty_polygons_have_the_area_that_is_mapped() {
    let square = |x: u32, side: u32| {
        let (west, east, south, north) =
            (500_000 + x, 500_000 + x + side, 7_470_000, 7_470_000 + side);
        format!(
            "[[[{west},{south},9],[{east},{south},9],[{east},{north},9],[{west},{north},9],[{west},{south},9]]]"
        )
    };
    let bow_tie =
        "[[[500000,7470000],[500100,7470100],[500100,7470000],[500000,7470100],[500000,7470000]]]";
    let features = [("bow", bow_tie.to_owned()), ("twice", square(200, 100)), ("twice", square(200, 100)), ("parts", format!("{},{}", square(400, 100), square(450, 100)))]
        .map(|(id, parts)| format!(r#"{{"type":"Feature","properties":{{"CD_SETOR":"{id}"}},"geometry":{{"type":"MultiPolygon","coordinates":[{parts}]}}}}"#));
    let file = format!(
        r#"{{"type":"FeatureCollection","features":[{}]}}"#,
        features.join(",")
    );
    assert_reads(
        "tracts",
        file,
        "tracts.crs=31983",
        "bow,5000 twice,10000 parts,15000",
    );
}

#[test]
fn kml_gives_its_folders_holes_and_balloon_attributes() {
    let ring = |side: &str, from: f64, to: f64| {
        format!(
            "<{side}><LinearRing><coordinates>{from},{from} {to},{from} {to},{to} {from},{to} {from},{from}</coordinates></LinearRing></{side}>"
        )
    };
    let folder = |name: &str, rings: String| {
        format!(
            "<Folder><name>{name}</name><Placemark><name>x</name><description><![CDATA[<table><tr><td>CD_SETOR</td><td>{name} &amp; 1</td></tr></table>]]></description><Polygon>{rings}</Polygon></Placemark></Folder>"
        )
    };
    let holed = ring("outerBoundaryIs", 0.0, 0.002) + &ring("innerBoundaryIs", 0.0005, 0.0015);
    let kml = format!(
        "<?xml version='1.0' encoding='ISO-8859-1'?><kml><Document>{}{}</Document></kml>",
        folder("Sé", holed),
        folder("City", ring("outerBoundaryIs", 0.0, 1.0))
    );
    let desk = Desk::new();
    desk.write(
        "a.kmz",
        zipped(&[
            ("doc.kml", &encoding_rs::WINDOWS_1252.encode(&kml).0),
            ("files/icon.png", b""),
        ]),
    );
    assert_says(
        &desk.inspect("tracts a.kmz").stderr,
        &["\"Sé\", \"City\"", "tracts.layer"],
    );
    let found = understood(&desk, "tracts a.kmz tracts.layer=sé");
    let (id, area) = found.split_once(',').unwrap();
    assert_eq!(id, "Sé & 1");
    // A degree is 111.32 km along the equator, and 110.57 km across it.
    assert_near(area.parse().unwrap(), 3.0 * 111.32 * 110.574, 1e-4);
}

/// A KML file of one trap, whose placemark holds `fields` beside its point.
fn kml_trap(fields: &str) -> String {
    let point = "<Point><coordinates>-43.25,-22.875</coordinates></Point>";
    format!("<kml><Placemark>{fields}{point}</Placemark></kml>")
}

#[test]
fn xml_that_breaks_the_rules_harmlessly_is_read() {
    let plain = kml_trap("<name>a</name>");
    let entity = "<!DOCTYPE kml [<!ENTITY e 'expanded'>]>";
    let cases = [
        (kml_trap("<name xsi:type='t'>a</name><gx:balloon/>"), "a"),
        (kml_trap("<k:name>a</k:name>"), "a"),
        (kml_trap("<name>a&nbsp;&amp;&#233;</name>"), "\"a&nbsp;&é\""),
        (
            entity.to_owned() + &kml_trap("<name>a&e;</name>"),
            "\"a&e;\"",
        ),
        (kml_trap("<Data name='trap' name='other'>a</Data>"), "a"),
        (format!("\n  <?xml version='1.0'?>{plain}"), "a"),
        (format!("{plain}Exported today <br> & more"), "a"),
        // Tables show a control character as U+FFFD.
        (kml_trap("<name>a\u{1}b</name>"), "a\u{fffd}b"),
        (kml_trap("<name>a<![CDATA[<b]]>c<!-- -->d</name>"), "a<bcd"),
        (kml_trap("<name>a</name><2024/><Nº>1</Nº>"), "a"),
    ];
    for (file, id) in cases {
        assert_reads("traps", file, "", &format!("{id},-43.25,-22.875"));
    }
}

#[test]
fn xml_that_is_too_deep_or_cut_short_is_refused() {
    let nested = |levels: usize| {
        let (open, close) = ("<a>".repeat(levels), "</a>".repeat(levels));
        kml_trap(&format!("<name>a</name>{open}{close}"))
    };
    // The root and the placemark are two of the 127 levels.
    assert_reads("traps", nested(125), "", "a,-43.25,-22.875");
    let desk = Desk::new();
    for levels in [126, 200_000] {
        desk.write("deep.kml", nested(levels));
        assert_refused(&desk, "traps deep.kml", &["127 levels of nesting"]);
    }
    for end in ["<name>a", "<na", "<![CDATA[a"] {
        desk.write("cut.kml", format!("<kml>\n<Placemark>\n{end}"));
        assert_refused(&desk, "traps cut.kml", &["line 3", "not valid XML"]);
    }
}

#[test]
fn reading_a_layer_never_reaches_the_network() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let (desk, url) = (
        Desk::new(),
        format!("http://{}/a.geojson", listener.local_addr().unwrap()),
    );
    let vrt = format!(
        "<OGRVRTDataSource><OGRVRTLayer name='a'><SrcDataSource>/vsicurl/{url}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    );
    let files = [
        (
            "link.kml",
            format!("<kml><NetworkLink><Link><href>{url}</href></Link></NetworkLink></kml>"),
        ),
        (
            "entity.kml",
            format!("<!DOCTYPE kml [<!ENTITY a SYSTEM '{url}'>]><kml>&a;</kml>"),
        ),
        (
            "crs.geojson",
            format!(r#"{{"crs":{{"type":"name","properties":{{"name":"{url}"}}}},"features":[]}}"#),
        ),
        ("a.vrt", vrt.clone()),
        ("a.gpkg", vrt.clone()),
        ("a.fgb", vrt),
    ];
    for (name, text) in &files {
        desk.write(name, text);
    }
    for name in files
        .iter()
        .map(|file| file.0)
        .chain([url.as_str(), &format!("/vsicurl/{url}")])
    {
        assert_refused(&desk, &format!("tracts {name}"), &[name]);
    }
    assert!(listener.accept().is_err());
    // The listener would have noticed.
    std::net::TcpStream::connect(listener.local_addr().unwrap())
        .unwrap()
        .flush()
        .unwrap();
    listener.set_nonblocking(false).unwrap();
    assert!(listener.accept().is_ok());
}
