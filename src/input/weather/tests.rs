//! Synthetic files in each layout.

use super::*;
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
        files: Files {
            paths: files.iter().enumerate().map(write).collect(),
            layers: Vec::new(),
            layer_key: "weather.layer",
        },
        missing: Vec::new(),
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
