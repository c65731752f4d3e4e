fn main() -> std::process::ExitCode {
    scanloom::cli::main()
}
