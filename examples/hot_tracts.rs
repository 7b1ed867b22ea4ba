//! Prints the five tracts with the greatest capacity, and the peak of next week's map, without
//! writing a file: `cargo run --release --example hot_tracts -- pipelines/sample.toml`.

use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).ok_or("give a pipeline file")?;
    let results = ovimap::Pipeline::read(path, &["forecast.weeks=1"])?.run()?;
    for warning in results.warnings() {
        eprintln!("warning: {warning}");
    }

    let mut tracts = results.tracts();
    tracts.sort_by_key(|tract| tract.rank.unwrap_or(usize::MAX));
    for tract in tracts.iter().take(5) {
        if let (Some(capacity), Some([low, high])) = (tract.capacity, tract.interval) {
            println!("{}: {capacity:.1} (90%: {low:.1} to {high:.1})", tract.id);
        }
    }

    let series = results.series();
    let next = series
        .iter()
        .find(|week| week.is_forecast)
        .ok_or("no forecast")?;
    let cells = results.modelled_map(next.week).ok_or("no map")?;
    if let Some(peak) = cells.max_by(|a, b| a.eggs.total_cmp(&b.eggs)) {
        println!(
            "{}: at most {:.1} eggs per trap, at x = {}, y = {}",
            next.week, peak.eggs, peak.x, peak.y
        );
    }
    Ok(())
}
