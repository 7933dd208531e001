//! Reads the URL of `--webhook`.

use clap::builder::TypedValueParser;
use clap::error::ErrorKind;
use clap::{Arg, Command, Error};
use modem_sip::answer::WebhookUrl;
use std::ffi::OsStr;

/// Unlike clap's own parsers it does not quote a bad value, which may hold a password.
#[derive(Clone)]
pub struct Unquoted;

impl TypedValueParser for Unquoted {
    type Value = WebhookUrl;

    fn parse_ref(&self, command: &Command, _: Option<&Arg>, value: &OsStr) -> Result<WebhookUrl, Error> {
        value.to_str().ok_or("it is not UTF-8").and_then(str::parse).map_err(|cause| {
            let text = format!("invalid value for '--webhook <URL>': {cause}");
            command.clone().error(ErrorKind::ValueValidation, text)
        })
    }
}
