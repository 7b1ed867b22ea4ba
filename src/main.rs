fn main() -> std::process::ExitCode {
    ovimap::main(std::env::args_os())
}
