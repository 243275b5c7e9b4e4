//! The command line: prints the result of a link as JSON.

use clap::{Arg, Command, value_parser};
use std::io::{ErrorKind, Write};
use std::path::PathBuf;
use std::process::ExitCode;

const BAD_INPUT: u8 = 2;

fn command() -> Command {
    let link = Arg::new("LINK")
        .required(true)
        .help("A whole address, or just a page and its keys: 'size?baseline=0.1&effect=0.05'");
    let data = Arg::new("data")
        .long("data")
        .value_name("FILE")
        .value_parser(value_parser!(PathBuf))
        .help("A CSV, TSV or xlsx file, read as if dropped on the page");
    Command::new("liftgauge")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Prints the result of a Liftgauge link as JSON")
        .args([link, data])
}

fn main() -> ExitCode {
    let arguments = command().get_matches();
    let link = arguments.get_one::<String>("LINK").map_or("", String::as_str);
    let data = arguments.get_one::<PathBuf>("data").map(PathBuf::as_path);
    let result = match liftgauge::run(link, data) {
        Ok(result) => result,
        Err(error) => {
            eprintln!("error: {error}");
            return ExitCode::from(BAD_INPUT);
        }
    };
    for warning in result["warnings"].as_array().into_iter().flatten() {
        eprintln!("warning: {}", warning.as_str().unwrap_or_default());
    }
    match writeln!(std::io::stdout(), "{result:#}") {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            eprintln!("error: Could not write the result: {cause}.");
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}
