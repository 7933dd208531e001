//! How commands report: text or JSON on standard output, warnings and errors on standard error.

use crate::stderr;
use serde::Serialize;
use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

/// How a command that ran to its end turned out.
pub enum Verdict {
    Success,
    /// With the reason.
    Failure(String),
}

impl Verdict {
    pub fn unless(failure: Option<impl Into<String>>) -> Self {
        failure.map_or(Self::Success, |reason| Self::Failure(reason.into()))
    }
}

fn is_closed_pipe(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::BrokenPipe
}

/// Exits as clap does, for a misuse that it cannot see.
pub fn wrong_usage(message: impl Display) -> ! {
    clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, format!("{message}\n")).exit()
}

pub fn exit_code(result: anyhow::Result<Verdict>) -> ExitCode {
    let (code, message) = match result {
        Ok(Verdict::Success) => return ExitCode::SUCCESS,
        // The reader has seen enough, as `head` does.
        Err(error) if error.downcast_ref().is_some_and(is_closed_pipe) => return ExitCode::SUCCESS,
        Ok(Verdict::Failure(reason)) => (1, reason),
        Err(error) => (3, format!("{error:#}")),
    };
    stderr::print(format!("ecall: {message}"));
    ExitCode::from(code)
}

pub fn warn(message: impl Display) {
    stderr::print(format!("ecall: warning: {message}"));
}

#[derive(clap::Args, Clone, Copy)]
pub struct Format {
    /// Print JSON instead of text
    #[arg(long)]
    pub json: bool,
}

impl Format {
    pub fn print(self, report: &(impl Serialize + Display)) -> io::Result<()> {
        let text = if self.json { serde_json::to_string_pretty(report)? } else { report.to_string() };
        match writeln!(io::stdout(), "{}", text.trim_end()) {
            // The verdict stands even if the reader has seen enough.
            Err(error) if is_closed_pipe(&error) => Ok(()),
            result => result,
        }
    }
}

pub fn seconds(milliseconds: u32) -> f64 {
    f64::from(milliseconds) / 1000.0
}
