fn main() -> std::process::ExitCode {
    pburst::main()
}
