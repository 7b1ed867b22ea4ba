.PHONY: run build install test lint deps

# The gdal crate ships bindings up to GDAL 3.12; a newer one needs them generated.
FEATURES = $$(pkg-config --atleast-version=3.13 gdal && echo --features bindgen)

run: deps
	cargo run --release --locked $(FEATURES) -- run pipelines/sample.toml

build: deps
	cargo build --release --locked $(FEATURES)

install: deps
	cargo install --path . --locked $(FEATURES)

test: deps
	cargo test --locked $(FEATURES)

lint: deps
	cargo fmt --check
	cargo clippy --locked --all-targets $(FEATURES) -- -D warnings

deps:
	@sh scripts/install-gdal.sh
