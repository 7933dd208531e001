//! The peer, our plain C modem, made callable from Rust tests.
