fn main() -> std::process::ExitCode {
    deepglass::run_command_line()
}
