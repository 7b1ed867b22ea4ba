.PHONY: run build install test lint kriging deps

# The gdal crate ships bindings up to GDAL 3.12; a newer one needs them generated.
FEATURES = $$(pkg-config --atleast-version=3.13 gdal && echo --features bindgen)
VENV = target/venv
PIPELINE = pipelines/sample.toml

run: deps
	cargo run --release --locked $(FEATURES) -- run pipelines/sample.toml

build: deps
	cargo build --release --locked $(FEATURES)

install: deps
	cargo install --path . --locked $(FEATURES)

test: deps
	cargo test --locked $(FEATURES)

lint: deps $(VENV)/installed
	cargo fmt --check
	cargo clippy --locked --all-targets $(FEATURES) -- -D warnings
	$(VENV)/bin/ruff format --check benches
	$(VENV)/bin/ruff check benches
	$(VENV)/bin/mypy --strict --cache-dir target/mypy benches

kriging: build $(VENV)/installed
	$(VENV)/bin/python benches/kriging.py "$(PIPELINE)" --ovimap "$${CARGO_TARGET_DIR:-target}/release/ovimap"

deps:
	@sh scripts/install.sh gdal

$(VENV)/installed: benches/requirements.txt
	@sh scripts/install.sh python
	python3 -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet --disable-pip-version-check -r benches/requirements.txt
	touch $@
