//! Synthetic files in each layout.

use chrono::NaiveDate;

use super::*;
use crate::domain::Calendar;
use crate::domain::fixtures::{assert_near, span};
use crate::input::{Files, Names};

fn weather(files: &[&[u8]], change: impl Fn(&mut Source)) -> Result<Weather> {
    let folder = tempfile::tempdir().unwrap();
    let write = |(index, bytes): (usize, &&[u8])| {
        let path = folder.path().join(format!("{index}.csv"));
        std::fs::write(&path, bytes).unwrap();
        path
    };
    let mut source = Source {
        within_km: 500.0,
        files: Files {
            paths: files.iter().enumerate().map(write).collect(),
            layers: Vec::new(),
            layer_key: "weather.layer",
        },
        missing: Vec::new(),
        stations: Vec::new(),
        columns: Names::new(),
        temperature_unit: None,
        rain_unit: None,
        utc_offset_hours: None,
        date_order: None,
    };
    change(&mut source);
    let found = read(&source, Some(-43.8), Calendar::Epi, &mut Intake::default())?;
    Ok(Weather {
        temperature: found.temperature?,
        rain: found.rain,
    })
}

fn values(record: &DailyRecord) -> Vec<f64> {
    record.values().collect()
}

#[derive(Debug)]
struct Weather {
    temperature: DailyRecord,
    rain: Option<DailyRecord>,
}

/// A synthetic day in INMET's layout: 20 °C and 0.5 mm an hour before 03:00 UTC, then 26 °C
/// and dry.
fn inmet(day: &str) -> Vec<u8> {
    let mut text =
        "REGIAO:;SE\r\nLATITUDE:;-16,6\r\nData;Hora UTC;PRECIPITAÇÃO TOTAL, HORÁRIO (mm);\
        TEMPERATURA DO PONTO DE ORVALHO (°C);TEMPERATURA DO AR - BULBO SECO, HORARIA (°C);\r\n"
            .to_owned();
    for hour in 0..24 {
        let values = if hour < 3 {
            ",5;-9999;20"
        } else {
            "0;9,1;26,0"
        };
        text += &format!("{day};{hour:02}00 UTC;{values};\r\n");
    }
    encoding_rs::WINDOWS_1252.encode(&text).0.into_owned()
}

#[test]
fn inmet_hours_make_local_days_across_yearly_files() {
    let files = [inmet("2023/12/31"), inmet("2024/01/01")];
    let found = weather(&[&files[0], &files[1]], |_| ()).unwrap();
    assert_eq!(found.temperature.span(), span("2023-12-31", "2024-01-01"));
    assert_eq!(values(&found.temperature), [25.25, 26.0]);
    assert_eq!(values(&found.rain.unwrap()), [1.5, 0.0]);

    let utc = weather(&[&files[1]], |source| source.utc_offset_hours = Some(0.0)).unwrap();
    assert_eq!(values(&utc.temperature), [25.25]);
}

#[test]
fn extremes_give_their_midpoint_in_the_stated_units() {
    let file = b"DATE,TMIN,TMAX,PRCP\n20240101,68,86,1\n20240102,-9999,86,\n";
    let found = weather(&[file], |source| {
        source.temperature_unit = Some(WeatherUnit::Fahrenheit);
        source.rain_unit = Some(WeatherUnit::Inches);
    });
    let found = found.unwrap();
    assert_near(found.temperature.values().sum(), 25.0, 1e-12);
    assert_eq!(values(&found.rain.unwrap()), [25.4]);

    let message = weather(&[file], |_| ()).unwrap_err().to_string();
    assert!(message.contains("weather.units.temperature"), "{message}");
}

#[test]
fn a_day_given_twice_must_agree() {
    assert!(weather(&[b"date,temp\n2024-01-01,20\n2024-01-01,20\n"], |_| ()).is_ok());
    let clash = "date,temp\n2024-01-01,20\n2024-01-01,21\n";
    assert_asks(clash, "line 3: 2024-01-01 is given twice");
}

/// The first day, and each day's temperature and rain to a tenth; a dash for none.
#[track_caller]
fn assert_reads(file: &str, first: &str, expected: &str) {
    let found = weather(&[file.as_bytes()], |_| ()).unwrap();
    let day = |day: NaiveDate| {
        let text = |value: Option<f64>| value.map_or("-".into(), |value| format!("{value:.1}"));
        let rain = found.rain.as_ref().and_then(|rain| rain.on(day));
        format!("{}/{}", text(found.temperature.on(day)), text(rain))
    };
    let span = found.temperature.span();
    let days: Vec<String> = span.days().map(day).collect();
    assert_eq!(span.first.to_string(), first, "{file}");
    assert_eq!(days.join(" "), expected, "{file}");
}

#[track_caller]
fn assert_asks(file: &str, part: &str) {
    let message = weather(&[file.as_bytes()], |_| ()).unwrap_err().to_string();
    assert!(message.contains(part), "{message}");
}

#[test]
fn every_daily_layout_gives_the_same_two_days() {
    let power = "-BEGIN HEADER-\nNASA/POWER Daily Data\nDates (month/day/year): 02/19/2024 through 02/20/2024\nT2M  Temperature (C)\n-END HEADER-\n";
    for file in [
        &format!("{power}YEAR,DOY,T2M,PRECTOTCORR\n2024,50,25,12.7\n2024,51,30,-999\n"),
        &format!(
            "{power}YEAR,MO,DY,T2M_MAX,T2M_MIN,PRECTOTCORR\n2024,2,19,30,20,12.7\n2024,2,20,35,25,-999.0\n"
        ),
        "Nome: X\nLatitude: -22.3\n\nData Medicao;PRECIPITACAO TOTAL, DIARIO (AUT)(mm);TEMPERATURA DO PONTO DE ORVALHO MEDIA DIARIA (AUT)(°C);TEMPERATURA MEDIA, DIARIA (AUT)(°C);\n2024-02-19;12,7;9;25;\n2024-02-20;null;9;30;\n",
        "STATION,DATE,PRCP,TMAX,TMIN\nGHCND:XX000000001,20240219,127,300,200\nGHCND:XX000000001,20240220,-9999,350,250\n",
        "STATION,DATE,PRCP,TAVG,TMAX,TMIN\nXX000000001,2024-02-19,0.50,,86,68\nXX000000001,2024-02-20,,86,99,70\n",
        "STATION,DATE,PRCP,TAVG\nXX000000001,2024-02-19,12.7,25.0\nXX000000001,2024-02-20,,30.01\n",
        "STATION,DATE,TEMP,DEWP,MAX,MIN,PRCP\n1,2024-02-19,  77.0,50,9999.9,70.0*, 0.50G\n1,2024-02-20,  86.0,50,99.0,70.0,99.99\n",
        "latitude,longitude,elevation,utc_offset_seconds,timezone\n-22.9,-43.2,5.0,0,GMT\n\ntime,temperature_2m_mean (°F),precipitation_sum (inch)\n2024-02-19,77,0.5\n2024-02-20,86,NaN\n",
        "Año;Mes;Día;Temperatura media;Lluvia_mm\n2024;febrero;19;25;12,7\n2024;feb;20;30;s/d\n",
        "date,temp,rain\n,°F,in\n45341,77,0.5\n45342,86,\nTotal,163,0.5\n",
        "Data,Temperatura,,Umidade,,Chuva\n,mín,máx,mín,máx,mm\n19 fev 2024,20,30,50,90,12.7\n20 fev 2024,25,35,50,90,\n,45,65,,,12.7\n",
        "Date,Temperature,,,Precipitation\n,High,Low,Departure,\n2024-02-19,86,68,1.5,0.5\n2024-02-20,95,77,2,\n2024-02-21,,,,0.01\n",
        "Data;Temperatura (máxima);Hora;Temperatura mínima;Chuva\n19/02/2024;30;01:00;20;12,7\n20/02/2024;35;15:00;25;\nFonte INMET\n",
        "Data;Hora;Chuva;Temp Comp Media\n19/02/2024;0000;;25\n19/02/2024;1200;12.7;\n20/02/2024;0000;;30\n20/02/2024;1200;;\n",
        "FECHA\t\tPRECIP\tEVAP\tTMAX\tTMIN\n\t\t(mm)\t(mm)\t(°C)\t(°C)\n2024-02-19\t12.7\t4.1\t30\t20\n2024-02-20\tNULO\t4\t35\t25\n",
        "date        temp_f  rain_in\n2024-02-19  77      0.5\n2024-02-20  86      NA\n",
    ] {
        assert_reads(file, "2024-02-19", "25.0/12.7 30.0/-");
    }
}

#[test]
fn units_are_asked_for_where_the_values_leave_doubt() {
    let (temperature, rain) = ("weather.units.temperature", "weather.units.rain");
    let ghcn = "STATION,DATE,TMAX,TMIN\nXX000000001,2024-01-19,35,12\n";
    assert_asks(ghcn, temperature);
    assert_asks("date,temp,rain\n2024-01-19,77.5,3.1\n", rain);
    assert_asks("date,temp,rain\n2024-01-19,255,31\n", rain);
    assert_asks("date,temp\n2024-01-19,298.15\n", temperature);
    assert_asks("date,rain\n2024-01-19,1.25\n", rain);
    let rain_alone = "date,rain\n2024-01-19,3\n";
    assert_asks(rain_alone, "no column holds the temperature");
    let monthly = "date,temp\n2024-01-15,1\n2024-02-15,1\n2024-03-15,1\n2024-04-15,1\n";
    assert_asks(monthly, "a month or more");
}

#[test]
fn a_week_gives_its_days_their_share_of_rain() {
    let days = ["20.0/1.0 ", "21.0/0.0 ", "22.0/2.0 ", "23.0/- "]
        .map(|day| day.repeat(7))
        .concat();
    for weeks in [
        ["2024-W01", "2024-W02", "2024-W03", "2024-W04"],
        ["2023-12-31", "2024-01-07", "2024-01-14", "2024-01-21"],
        ["2024-01-06", "2024-01-13", "2024-01-20", "2024-01-27"],
    ] {
        let [a, b, c, d] = weeks;
        let file = format!("week,temp,rain\n{a},20,7\n{b},21,0\n{c},22,14\n{d},23,\n");
        assert_reads(&file, "2023-12-31", days.trim());
    }
}

#[test]
fn hours_that_say_they_are_local_are_not_moved() {
    let hours = |row: fn(u32) -> String| -> String {
        (0..24).map(|h| format!("{},{h},1\n", row(h))).collect()
    };
    let with_offset = hours(|hour| format!("2024-02-19T{hour:02}:00-03:00"));
    let open_meteo = hours(|hour| format!("2024-02-19T{hour:02}:00"));
    let power = hours(|hour| format!("2024,2,19,{hour}"));
    for file in [
        format!("time,temp,rain\n{with_offset}"),
        format!(
            "latitude,utc_offset_seconds\n-22.9,-10800\n\ntime,temperature_2m (°C),rain (mm)\n{open_meteo}\ntime,wind (km/h)\n2024-02-19,9\n"
        ),
        format!("Dates: 02/19/2024 in LST\nYEAR,MO,DY,HR,T2M,PRECTOTCORR\n{power}"),
    ] {
        assert_reads(&file, "2024-02-19", "11.5/24.0");
    }
}

#[test]
fn rain_and_temperature_may_come_in_separate_files() {
    let rain = b"date,rain\n2024-02-19,T\n2024-02-20,3\n";
    let found = weather(&[rain, b"date,temp\n2024-02-19,20\n"], |_| ()).unwrap();
    assert_eq!(values(&found.rain.unwrap()), [0.0, 3.0]);
}

#[test]
fn each_services_own_layout_gives_the_same_two_days() {
    let ghcn = |day: &str, values: [i32; 3], flag: &str| {
        let rows = ["TMAX", "TMIN", "PRCP"].into_iter().zip(values);
        let row = |(name, value)| {
            format!(
                "XX000000001,{day},{name},{value},,{},S,\n",
                if name == "PRCP" { flag } else { "" }
            )
        };
        String::from_iter(rows.map(row))
    };
    let by_station = ghcn("20240219", [300, 200, 127], "") + &ghcn("20240220", [350, 250, 40], "X");
    for file in [
        &by_station,
        &format!("ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME\n{by_station}"),
        "STATION,DATE,PRCP,PRCP_ATTRIBUTES,TMAX,TMIN,TAVG,TAVG_ATTRIBUTES\nXX000000001,2024-02-19,127,\",,S\",300,200,999,\"H,X,S\"\nXX000000001,2024-02-20,0,\"P,,S\",350,250,300,\"H,,S\"\n",
        "STATION,DATE,TEMP,DEWP,PRCP,PRCP_ATTRIBUTES\n1,2024-02-19,77.0,50,0.50,G\n1,2024-02-20,86.0,50,0.00,I\n",
        "STATION,DATE,TEMP,DEWP,PRCP\n1,2024-02-19,77.0,50,0.50G\n1,2024-02-20,86.0,50,0.00H\n",
        "time,temperature_2m_mean (°C),rain_sum (mm),showers_sum (mm)\n2024-02-19,25,2.7,10\n2024-02-20,30,1,NaN\n",
        "latitude,utc_offset_seconds\n22.9,28800\n\ntime,temperature_2m_mean (°C),precipitation_sum (mm)\n1708272000,25,12.7\n1708358400,30,\n",
        r#"{"latitude": 1, "daily_units": {"temperature_2m_mean": "°F", "rain_sum": "inch"}, "daily": {"time": ["2024-02-19", "2024-02-20"], "temperature_2m_mean": [77, 86], "rain_sum": [0.5, null]}}"#,
        r#"{"type": "Feature", "properties": {"parameter": {"T2M": {"20240219": 25, "20240220": 30}, "IMERG_PRECTOT": {"20240219": 12.7, "20240220": -999.0}}}}"#,
        "year,yday,prcp (mm/day),tmax (deg c),tmin (deg c)\n2024.0,50.0,12.7,30,20\n2024.0,51.0,,35,25\n",
        "Data;Hora;Chuva;TempMaxima;TempMinima\n19/02/2024;0000;;30;\n19/02/2024;1200;12.7;;20\n20/02/2024;0000;;35;\n20/02/2024;1200;;;25\n",
        "Date,MeanTemperatureF,Precipitationin\n2024-02-19,77,0.5\n2024-02-20,86,\n",
        "Observation date,Daily air temp max (C),Daily air temp min (C),Soil temp (C),Daily rain total (mm)\n2024-02-19,30,20,9,12.7\n2024-02-20,35,25,9,\n",
    ] {
        assert_reads(file, "2024-02-19", "25.0/12.7 30.0/-");
    }
}

#[test]
fn nasa_powers_hours_are_read_from_json() {
    let hours =
        |value: f64| String::from_iter((0..24).map(|h| format!(",\"20240219{h:02}\": {value}")));
    let (warmth, rain) = (hours(25.0), hours(6.0));
    let file = format!(
        r#"{{"properties": {{"parameter": {{"T2M": {{{}}}, "PRECTOTCORR": {{{}}}}}}}, "header": {{"time_standard": "LST"}}, "parameters": {{"PRECTOTCORR": {{"units": "mm/day"}}}}}}"#,
        &warmth[1..],
        &rain[1..]
    );
    assert_reads(&file, "2024-02-19", "25.0/6.0");
}

#[test]
fn a_day_given_twice_is_left_out_but_a_second_station_must_be_chosen() {
    let twice = "date,temp\n2024-02-19,20\n2024-02-20,21\n2024-02-21,22\n2024-02-20,30\n";
    let found = weather(&[twice.as_bytes()], |_| ()).unwrap();
    assert_eq!(values(&found.temperature), [20.0, 22.0]);

    let two = "STATION,NAME,DATE,TAVG\n1,Port,2024-02-19,20\n2,Hill,2024-02-19,15\n";
    assert_asks(two, "weather.station = \"1\"");
    for name in ["2", "hill"] {
        let found = weather(&[two.as_bytes()], |source| {
            source.stations = vec![name.into()]
        });
        assert_eq!(values(&found.unwrap().temperature), [15.0]);
    }
    let absent = weather(&[two.as_bytes()], |source| {
        source.stations = vec!["3".into()]
    });
    assert!(absent.unwrap_err().to_string().contains("no station \"3\""));
}

#[test]
fn a_named_column_need_be_in_one_file_and_outranks_the_others() {
    let files: [&[u8]; 2] = [
        b"date,temp,rain\n2024-02-19,20,1\n2024-02-20,20,2\n",
        b"date,Port,Hill\n2024-02-19,7,9\n",
    ];
    let found = weather(&files, |source| {
        _ = source.columns.insert("rain", "Hill".into())
    });
    assert_eq!(values(&found.unwrap().rain.unwrap()), [9.0, 2.0]);
}

#[test]
fn gsods_unreported_rain_is_dry_unless_some_was_seen() {
    let file = "DATE,TEMP,PRCP,PRCP_ATTRIBUTES,FRSHTT\n2024-02-19,77.0,0.00,I,100000\n2024-02-20,77.0,0.00,I,010000\n\
        2024-02-21,77.0,0.00,I,0\n2024-02-22,77.0,0.00,I,10010\n2024-02-23,77.0,0.50,G,010000\n";
    assert_reads(
        file,
        "2024-02-19",
        "25.0/0.0 25.0/- 25.0/0.0 25.0/- 25.0/12.7",
    );
}

#[test]
fn a_unit_above_the_table_belongs_to_its_own_parameter() {
    let hours = String::from_iter((0..24).map(|hour| format!("2024,2,19,{hour},25,0.5,3\n")));
    for (rain, other, expected) in [
        ("mm/hour", "mm/day", "25.0/12.0"),
        ("mm/day", "mm/hour", "25.0/0.5"),
    ] {
        let file = format!(
            "Dates in LST\nPRECTOTCORR  Precipitation ({rain})\nEVLAND  Evaporation ({other})\nYEAR,MO,DY,HR,T2M,PRECTOTCORR,EVLAND\n{hours}"
        );
        assert_reads(&file, "2024-02-19", expected);
    }
    let notes = "A made-up station\n15-22 DATE : the day\n24-28 TG : mean temperature in 0.1 C\n30-34 RR : rain in 0.1 mm\n";
    let file =
        format!("{notes}\nSTAID, DATE, TG, RR\n 9,20240219, 35, 127\n 9,20240220, 30, -9999\n");
    assert_reads(&file, "2024-02-19", "3.5/12.7 3.0/-");
}

#[test]
fn short_and_long_names_give_the_mean_and_the_rain() {
    for file in [
        "Date,avg,min,max,pr\n2024-02-19,22,18,30,4\n",
        "Date,temp,Rainfall amount (millimetres),Period over which rainfall was measured (days)\n2024-02-19,22,4,1\n",
    ] {
        assert_reads(file, "2024-02-19", "22.0/4.0");
    }
}

#[test]
fn a_grid_of_days_and_months_is_named() {
    assert_asks(
        "day,Jan,Feb,Mar\n1,20,21,22\n2,20,21,22\n",
        "a column for each month",
    );
    let days = String::from_iter((1..=31).map(|day| format!(",d{day}")));
    let file = format!("year,month{days}\n2024,1{}\n", ",20".repeat(31));
    assert_asks(&file, "a column for each day of the month");
}

#[test]
fn rain_is_plausible_or_refused() {
    let check = |mm: [f64; 3], unit| {
        let days = span("2024-01-01", "2024-12-31")
            .days()
            .zip(mm.iter().cycle());
        let file = String::from_iter(days.map(|(day, mm)| format!("{day},25,{mm}\n")));
        let file = format!("date,temp,rain\n{file}");
        let found = weather(&[file.as_bytes()], |source| source.rain_unit = unit);
        found.map_or_else(|error| error.to_string(), |_| "read".into())
    };
    let mm = Some(WeatherUnit::Metric);
    assert!(check([0.4, 0.0, 0.0], None).contains("inches"));
    assert_eq!(check([0.4, 0.0, 0.0], mm), "read");
    assert_eq!(check([40.0, 0.0, 0.0], None), "read");
    assert!(check([90.0, 0.0, 0.0], None).contains("not plausible"));
    assert_eq!(check([90.0, 0.0, 0.0], mm), "read");
    assert!(check([90.0, 90.0, 90.0], mm).contains("not plausible"));
}
