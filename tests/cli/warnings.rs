//! A page has its warnings in its own language, and everything else has them in English.

use calamine::{Reader, Xlsx, open_workbook};

use crate::support::{Desk, assert_says};

/// The list that follows `heading` on `page`, as a reader sees it.
fn listed(page: &str, heading: &str) -> String {
    let (_, rest) = page.split_once(heading).unwrap();
    let (list, _) = rest.split_once("</ul>").unwrap();
    list.replace("&quot;", "\"")
}

#[test]
fn a_report_translates_its_warnings_and_the_records_do_not() {
    let desk = Desk::with_sample();
    let extra = "{place},2023-W40,5\n".to_owned() + &"Total,,9\n".repeat(7);
    desk.edit("counts.csv", |text| {
        text.replacen('\n', &format!("\n{extra}"), 1)
    });
    desk.edit("weather.csv", |text| {
        let day = |line: &str| match line.starts_with("2024-01-10") {
            true => "2024-01-10,1.5x,0\n".to_owned(),
            false => format!("{line}\n"),
        };
        text.lines().map(day).collect()
    });
    let english = [
        "density.radius is not used unless density.method is \"fixed\".",
        "skipped 7 rows of totals or means: line 3, line 4, line 5, line 6, line 7 and 2 more.",
        "left out 1 reading of 1 trap because the trap's id is not in the traps' file; the first is \"{place}\" in counts.csv, line 2.",
        "\"1.5x\" in column \"temperature\" is not a number, and is left out (1 value like it in all).",
    ];
    let portuguese = [
        "density.radius só é usado quando density.method é \"fixed\".",
        "7 linhas de totais ou médias: linha 3, linha 4, linha 5, linha 6, linha 7 e mais 2.",
        "1 leitura de 1 armadilha porque o código da armadilha não está no arquivo de armadilhas; a primeira é \"{place}\" em counts.csv, linha 2.",
        "\"1.5x\" na coluna \"temperature\" não é um número",
    ];
    let spanish = [
        "density.radius solo se usa cuando density.method es \"fixed\".",
        "7 filas de totales o promedios: línea 3, línea 4, línea 5, línea 6, línea 7 y 2 más.",
        "1 lectura de 1 trampa porque la clave de la trampa no está en el archivo de trampas; la primera es \"{place}\" en counts.csv, línea 2.",
        "\"1.5x\" en la columna \"temperature\" no es un número",
    ];
    for (language, heading, translated, reason) in [
        ("pt", "<h2>Avisos", portuguese, "não está no arquivo"),
        ("es", "<h2>Avisos", spanish, "no está en el archivo"),
    ] {
        let ran = desk.run(&format!(
            "period.end=2024-02-01 output.last_weeks=1 density.radius=200 density.method=adaptive \
             report.language={language}"
        ));
        let warnings = listed(&desk.read("out/traps.html"), heading);
        assert_says(&warnings, &translated);
        assert!(!warnings.contains(" the "), "{warnings}");
        let mut book: Xlsx<_> = open_workbook(desk.path("out/report.xlsx")).unwrap();
        let sheet = book.worksheet_range("left_out").unwrap();
        assert!(sheet.rows().any(|row| row[1].to_string().contains(reason)));

        assert_says(&ran.stderr, &english);
        let recorded = desk.json("out/run.json")["warnings"].clone();
        let recorded: Vec<String> = serde_json::from_value(recorded).unwrap();
        assert_says(&recorded.concat(), &english);
        assert_says(
            &desk.read("out/left_out.csv"),
            &["is not in the traps' file", "line 2"],
        );
    }
}

#[test]
fn a_control_page_translates_its_warnings() {
    let desk = Desk::with_sample();
    desk.write("done.csv", "trap,start\nT01,2024-03-04\nT02,\n");
    let command = "control impact pipeline.toml --actions done.csv --out impact";
    let ran = desk
        .words(&format!("{command} --set report.language=es"))
        .succeeded();
    assert_says(
        &ran.stderr,
        &["left out 1 row without a start, as not done: line 3."],
    );
    assert_says(
        &listed(&desk.read("impact/report.html"), "<h2>Avisos"),
        &["1 fila sin fecha de inicio, como acción no realizada: línea 3."],
    );
}
