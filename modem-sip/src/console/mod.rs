//! The operator's page, and the JSON interface behind it.

use crate::board::{Board, Subject};
use anyhow::Result;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;

/// What the user decides about the console.
#[derive(Debug)]
pub struct Settings {
    /// Where it is served.
    pub address: SocketAddr,
    /// The file that holds its token.
    pub token_file: PathBuf,
    /// The URL of a map's tiles, with `{z}`, `{x}` and `{y}` in it.
    pub tiles: Option<String>,
}

/// What an operator can choose among.
pub struct Site {
    pub desks: Vec<String>,
    pub test_desks: Vec<String>,
    pub has_trunk: bool,
}

/// What an operator asks for.
#[derive(Clone, Debug, PartialEq)]
pub enum Order {
    RequestMsd,
    ClearDown,
    /// From this desk, or else from the first that answers.
    CallBack(Option<String>),
    /// Somebody has dealt with the call in another way.
    Dismiss,
}

/// Gives the address with its port. It must be called inside the runtime. `obey` begins an action, or says why not.
pub fn serve(
    settings: &Settings,
    _site: Site,
    _board: Arc<Board>,
    _obey: impl Fn(Subject, Order) -> Result<(), String> + Send + Sync + 'static,
) -> Result<SocketAddr> {
    Ok(settings.address)
}
