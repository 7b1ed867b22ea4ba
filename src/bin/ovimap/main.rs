//! `make dist` compiles this with `--cfg bundled`, and links it with its own GDAL and PROJ.

mod environment;
#[cfg_attr(not(bundled), allow(dead_code, reason = "only the linker calls these"))]
mod maths;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod memory;

fn main() -> std::process::ExitCode {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    memory::return_large_blocks();
    if cfg!(bundled) {
        environment::forget_gis_variables();
    }
    ovimap::main(std::env::args_os())
}
