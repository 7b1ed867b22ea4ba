use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use gdal::vector::LayerAccess;
use gdal::{Dataset, DriverManager};

pub type Row = HashMap<String, String>;

pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    #[track_caller]
    pub fn succeeded(self) -> Self {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self
    }

    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            status: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

/// A temporary working directory.
pub struct Desk(tempfile::TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With a copy of the repository's synthetic sample, and `pipeline.toml` on its CSV files.
    pub fn with_sample() -> Self {
        let desk = Self::new();
        for entry in fs::read_dir(repository("sample_gis")).unwrap() {
            let entry = entry.unwrap();
            fs::copy(entry.path(), desk.path(entry.file_name())).unwrap();
        }
        desk.write(
            "pipeline.toml",
            "traps = { path = 'traps.csv', counts = 'counts.csv' }\n\
             tracts = { path = 'tracts.shp', id = 'tract' }\n\
             weather.path = 'weather.csv'\n",
        );
        desk
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn edit(&self, name: &str, change: impl FnOnce(String) -> String) {
        self.write(name, change(self.read(name)));
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        command
    }

    pub fn ovimap(&self, args: &[&str]) -> Ran {
        Ran::of(self.command(env!("CARGO_BIN_EXE_ovimap")).args(args))
    }

    #[track_caller]
    pub fn ok(&self, args: &[&str]) -> Ran {
        let ran = self.ovimap(args);
        assert_eq!(ran.status, Some(0), "{args:?}: {}", ran.stderr);
        ran
    }

    pub fn words(&self, words: &str) -> Ran {
        self.ovimap(&words.split_whitespace().collect::<Vec<_>>())
    }

    /// Runs `pipeline.toml`. A word with `=` is a setting; any other is passed as it is.
    pub fn attempt(&self, words: &str) -> Ran {
        self.ovimap(&arguments(words))
    }

    #[track_caller]
    pub fn run(&self, words: &str) -> Ran {
        self.ok(&arguments(words))
    }

    /// Its words are as for [`Self::attempt`].
    pub fn inspect(&self, words: &str) -> Ran {
        self.ovimap(&[&["inspect"], &arguments(words)[2..]].concat())
    }

    pub fn table(&self, name: &str) -> Vec<Row> {
        rows(&self.read(name))
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn raster(&self, name: &str) -> Raster {
        let dataset = Dataset::open(self.path(name)).unwrap();
        let band = dataset.rasterband(1).unwrap();
        let nodata = band.no_data_value().unwrap();
        let values = band.read_band_as::<f64>().unwrap().into_iter();
        Raster {
            transform: dataset.geo_transform().unwrap(),
            size: dataset.raster_size(),
            cells: values
                .map(|value| (value != nodata).then_some(value))
                .collect(),
        }
    }

    /// Of every file under `folder`, hidden ones too.
    pub fn all_text(&self, folder: &str) -> String {
        let pattern = format!("{}/**/*", self.path(folder).display());
        let files = glob::glob(&pattern)
            .unwrap()
            .filter_map(|path| fs::read(path.unwrap()).ok());
        String::from_iter(files.map(|bytes| String::from_utf8_lossy(&bytes).into_owned()))
    }

    pub fn files(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> = entries
            .map(|e| e.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// The GeoTIFFs among them.
    pub fn maps(&self, folder: &str) -> Vec<String> {
        let mut names = self.files(folder);
        names.retain(|name| name.ends_with(".tif"));
        names
    }

    /// Checks, from the files alone, that each tract's cells average to its modelled eggs in every
    /// week. GDAL decides which tract holds a cell. Returns the number of means compared.
    pub fn assert_tracts_keep_their_eggs(&self, out: &str) -> usize {
        let (ids, owners) = self.cell_owners(out);
        let rows = self.table(&format!("{out}/tract_weeks.csv"));
        let modelled: HashMap<_, _> = rows
            .iter()
            .map(|row| ((&row["tract"], &row["week"]), number(row, "modelled")))
            .collect();
        let mut compared = 0;
        for week in self.table(&format!("{out}/series.csv")) {
            let map = self.raster(&format!("{out}/eggs/{}.tif", week["week"]));
            let mut sums = vec![(0.0, 0.0); ids.len()];
            for (value, owner) in map.cells.iter().zip(&owners) {
                if let Some(value) = value {
                    let (sum, cells) = &mut sums[owner.expect("a mapped cell has a tract")];
                    (*sum, *cells) = (*sum + value, *cells + 1.0);
                }
            }
            for (id, (sum, cells)) in ids.iter().zip(sums).filter(|(_, (_, cells))| *cells > 0.0) {
                assert_near(sum / cells, modelled[&(id, &week["week"])], 1e-3);
                compared += 1;
            }
        }
        compared
    }

    fn cell_owners(&self, out: &str) -> (Vec<String>, Vec<Option<usize>>) {
        let layers = Dataset::open(self.path(format!("{out}/tracts.gpkg"))).unwrap();
        let mut tracts = layers.layer_by_name("tracts").unwrap();
        let feature = |f: gdal::vector::Feature| {
            (
                f.field_as_string(0).unwrap().unwrap(),
                f.geometry().unwrap().clone(),
            )
        };
        let (ids, shapes): (Vec<_>, Vec<_>) = tracts.features().map(feature).unzip();
        let like = self.raster(&format!("{out}/density/mean.tif"));
        let memory = DriverManager::get_driver_by_name("MEM").unwrap();
        let mut burnt = memory
            .create_with_band_type::<f64, _>("", like.size.0, like.size.1, 1)
            .unwrap();
        burnt.set_geo_transform(&like.transform).unwrap();
        let numbers: Vec<f64> = (1..=ids.len()).map(|n| n as f64).collect();
        gdal::raster::rasterize(&mut burnt, &[1], &shapes, &numbers, None).unwrap();
        let cells = burnt.rasterband(1).unwrap().read_band_as::<f64>().unwrap();
        (
            ids,
            cells
                .into_iter()
                .map(|n| (n as usize).checked_sub(1))
                .collect(),
        )
    }
}

fn arguments(words: &str) -> Vec<&str> {
    let mut args = vec!["run", "pipeline.toml"];
    for word in words.split_whitespace() {
        args.extend(word.contains('=').then_some("--set"));
        args.push(word);
    }
    args
}

#[derive(Debug, PartialEq)]
pub struct Raster {
    pub transform: [f64; 6],
    pub size: (usize, usize),
    pub cells: Vec<Option<f64>>,
}

impl Raster {
    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.cells.iter().copied().flatten()
    }

    pub fn mean(&self) -> f64 {
        self.values().sum::<f64>() / self.values().count() as f64
    }

    pub fn at(&self, x: f64, y: f64) -> Option<f64> {
        let [west, cell, _, north, ..] = self.transform;
        self.cells[((north - y) / cell) as usize * self.size.0 + ((x - west) / cell) as usize]
    }

    /// The centre of the greatest cell.
    pub fn peak(&self) -> (f64, f64) {
        let cells = self.cells.iter().enumerate();
        let (index, _) = cells.max_by(|a, b| a.1.partial_cmp(b.1).unwrap()).unwrap();
        let [west, cell, _, north, ..] = self.transform;
        let (column, row) = ((index % self.size.0) as f64, (index / self.size.0) as f64);
        (west + (column + 0.5) * cell, north - (row + 0.5) * cell)
    }
}

pub fn rows(csv: &str) -> Vec<Row> {
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    reader.deserialize().map(Result::unwrap).collect()
}

pub fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive
            .start_file(*name, zip::write::SimpleFileOptions::default())
            .unwrap();
        std::io::Write::write_all(&mut archive, bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub fn repository(name: &str) -> String {
    format!("{}/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// A file under `../shared/data`, or `None` when the test must be skipped.
pub fn shared(name: &str) -> Option<String> {
    let path = repository(&format!("../shared/data/{name}"));
    if Path::new(&path).exists() {
        return Some(path);
    }
    assert_ne!(
        std::env::var("OVIMAP_SHARED").as_deref(),
        Ok("required"),
        "{path} is required"
    );
    // Not eprintln!, which the test runner hides for a passing test.
    let line = format!("SKIPPED: no ../shared/data/{name}\n");
    std::io::Write::write_all(&mut std::io::stderr(), line.as_bytes()).unwrap();
    None
}

#[track_caller]
pub fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, relative: f64) {
    assert!(
        (found - expected).abs() <= relative * expected.abs(),
        "{found} is not within {relative} of {expected}"
    );
}

#[track_caller]
pub fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in:\n{text}");
    }
}
