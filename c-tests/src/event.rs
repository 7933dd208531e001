//! What the peer's two ends report.
#![allow(missing_docs, reason = "the variants are the C names")]

/// `IvsEvent` of `modemx.h`, in the same order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub enum PeerIvsEvent {
    SendingStart,
    SendingMsd,
    RestartMsd,
    ControlSync,
    ControlLock,
    LlackReceived,
    HlackReceived,
    IdlePostReset,
    IdlePostStart,
    Timeout,
}

/// `PsapEvent` of `modemx.h`, in the same order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub enum PeerPsapEvent {
    SendingStart,
    SendingRestart,
    SendingLlack,
    SendingHlack,
    ControlSync,
    ControlLock,
    MsdSync,
    MsdReceived,
    IdlePostReset,
    IdlePostStart,
    IdlePostLlack,
    IdlePostHlack,
    Timeout,
}
