//! The operator's page, and the JSON interface behind it.

mod api;
mod order;
mod page;
#[cfg(test)]
mod tests;
mod tiles;
mod token;

pub use order::{Order, Site};

use crate::board::{Board, Subject};
use crate::http::{self, Limits};
use anyhow::{Context, Result};
use api::Api;
use page::Page;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use tiles::Tiles;
use token::Token;

/// Connections at once, each of which is an open file.
pub const MAX_CLIENTS: usize = 256;
/// Those of them that have shown the token. A browser needs one or two.
const MAX_OPERATORS: usize = 192;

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

/// Gives the address with its port. It must be called inside the runtime. `obey` begins an action, or says why not.
pub fn serve(
    settings: &Settings,
    site: Site,
    board: Arc<Board>,
    obey: impl Fn(Subject, Order) -> Result<(), String> + Send + Sync + 'static,
) -> Result<SocketAddr> {
    let token = Token::read(&settings.token_file)?;
    let tiles = settings.tiles.as_deref().map(Tiles::parse).transpose()?;
    let page = Arc::new(Page::new(tiles.as_ref())?);
    let api = Arc::new(Api::new(token, site, tiles, board, Box::new(obey)));
    let limits = Limits { clients: MAX_CLIENTS, trusted: MAX_OPERATORS };
    let served = http::serve(settings.address, limits, move |request, client| {
        let (page, api) = (page.clone(), api.clone());
        async move {
            let reply = if request.uri().path().split('/').nth(1) == Some("api") {
                api.respond(request, &client).await
            } else {
                page::file(request.method(), request.uri().path())
            };
            reply.map(|response| page.guard(response))
        }
    });
    served.with_context(|| format!("cannot serve the console on {}", settings.address))
}
