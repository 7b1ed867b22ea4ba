.PHONY: run build install plugin dist test test-rust test-desktop test-qgis test-dist keys studies lint bench kriging deps

# The gdal crate ships bindings up to GDAL 3.12; a newer one needs them generated.
FEATURES = $$(pkg-config --atleast-version=3.13 gdal && echo --features bindgen)
RELEASE = $${CARGO_TARGET_DIR:-target}/release/ovimap
VENV = target/venv
NODE = target/node
QGIS = target/qgis
PIPELINE = pipelines/sample.toml
PLUGIN = target/ovimap-qgis.zip
# The Python that QGIS was built for.
QGIS_PYTHON = /usr/bin/python3

run: deps
	cargo run --release --locked $(FEATURES) -- run pipelines/sample.toml

build: deps
	cargo build --release --locked $(FEATURES)

install: deps
	cargo install --path . --locked $(FEATURES)

plugin:
	@sh scripts/install.sh python
	python3 -B scripts/dist/plugin.py "$(PLUGIN)"

dist:
	@sh scripts/install.sh python
	@sh scripts/install.sh dist
	python3 -B scripts/dist

test: test-rust test-desktop

test-rust: deps
	@[ "$$(uname)" != Linux ] || sh scripts/install.sh slurm
	cargo test --locked $(FEATURES)

# Building a test gives the program too, with the features that `test-rust` has compiled already.
test-desktop: deps
	@QGIS_PYTHON=$(QGIS_PYTHON) sh scripts/install.sh desktop
	@sh scripts/install.sh geckodriver
	cargo build --locked --test cli $(FEATURES)
	$(QGIS_PYTHON) -B -m pytest -q -rs -p no:cacheprovider tests/desktop

# The same tests in conda-forge's newest QGIS, which takes 3 GB. Delete its folder to get a newer one.
test-qgis: deps $(QGIS)/bin/python
	@QGIS_PYTHON=$(QGIS_PYTHON) sh scripts/install.sh desktop
	@sh scripts/install.sh geckodriver
	cargo build --locked --test cli $(FEATURES)
	@# The tests also start the program themselves, and its GDAL cannot use that environment's files.
	micromamba run --prefix "$(CURDIR)/$(QGIS)" env -u GDAL_DRIVER_PATH -u GDAL_DATA -u PROJ_DATA python -B -m pytest -q -rs -p no:cacheprovider tests/desktop

# Writes the keys and their defaults into docs/pipeline.md.
keys: deps
	OVIMAP_WRITE_KEYS=1 cargo test --locked --lib $(FEATURES) key_table

# Tests that measure a method on hundreds of simulated towns.
studies: deps
	cargo test --locked --lib $(FEATURES) -- --ignored

test-dist:
	@sh scripts/install.sh python
	@sh scripts/install.sh wine
	@QGIS_PYTHON=$(QGIS_PYTHON) sh scripts/install.sh desktop
	$(QGIS_PYTHON) -B -m pytest -q -rs -p no:cacheprovider tests/dist

lint: deps $(VENV)/installed $(NODE)/installed
	cargo fmt --check
	cargo clippy --locked --all-targets $(FEATURES) -- -D warnings
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/ruff check .
	$(VENV)/bin/mypy benches scripts/dist qgis/ovimap
	$(VENV)/bin/bandit --quiet --recursive qgis/ovimap
	$(NODE)/node_modules/.bin/biome ci --error-on-warnings src

# PARTS chooses among those that `benches/speed.py --help` lists. Only `spatstat` is left out by default.
bench: build $(VENV)/installed
	@QGIS_PYTHON=$(QGIS_PYTHON) sh scripts/install.sh desktop
	$(if $(filter spatstat,$(PARTS)),@sh scripts/install.sh spatstat)
	$(VENV)/bin/python -B benches/speed.py $(PARTS) --ovimap "$(RELEASE)" --qgis-python $(QGIS_PYTHON)

kriging: build $(VENV)/installed
	$(VENV)/bin/python benches/kriging.py "$(PIPELINE)" --ovimap "$(RELEASE)"

deps:
	@sh scripts/install.sh gdal

$(QGIS)/bin/python:
	micromamba create --quiet --yes --prefix "$(CURDIR)/$(QGIS)" --channel conda-forge --override-channels qgis pytest lxml openpyxl selenium pillow

$(VENV)/installed: benches/requirements.txt
	@sh scripts/install.sh python
	python3 -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet --disable-pip-version-check -r benches/requirements.txt
	touch $@

$(NODE)/installed: Makefile
	@sh scripts/install.sh node
	npm install --silent --prefix $(NODE) @biomejs/biome@2.6.11
	touch $@
