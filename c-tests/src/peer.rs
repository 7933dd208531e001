//! Safe access to the peer.
//!
//! The peer's state is static, so one thread at a time may have a [`PeerIvs`], a [`PeerPsap`] or
//! one of each. Other threads wait in `new`. The free functions may be called at any time.
#![allow(unsafe_code)]

use std::cell::{Cell, RefCell};
use std::ffi::c_int;
use std::rc::{Rc, Weak};
use std::sync::{Mutex, MutexGuard, PoisonError};

use modem_core::{Conventions, Provenance, Rom, TABLE_FILE_BYTES};

use crate::{PeerIvsEvent, PeerPsapEvent};

const MSD_BYTES: usize = 140;
const INFO_BITS: usize = 1148;
const CODE_BITS: usize = 3456;
const RV_BITS: usize = 1380;
const RV_COUNT: usize = 8;
const SYNC_FRAMES: c_int = 13;
const MESSAGE_FRAMES: c_int = 20;
/// Keeps the decoder's 32-bit path metrics from overflowing.
const SOFT_LIMIT: u32 = 1 << 17;

type Frame = [i16; 160];
type Msd = [u8; MSD_BYTES];
type Guard = MutexGuard<'static, ()>;

unsafe extern "C" {
    safe static peer_wakeupSin500: [i16; 16];
    safe static peer_wakeupSin800: [i16; 10];
    safe static peer_scramblingSeq: [u8; INFO_BITS];
    safe static peer_interleaverSeq: [u16; INFO_BITS];
    safe static peer_redVerIndex: [[u16; RV_BITS]; RV_COUNT];

    fn peer_IvsReset(msd: *const u8, length: c_int);
    fn peer_IvsSendStart();
    fn peer_IvsProcess(pcm: &mut Frame);
    fn peer_PsapReset();
    fn peer_PsapSendStart();
    fn peer_PsapSendHlack(data: u8);
    fn peer_PsapProcess(pcm: &mut Frame);
    fn peer_fec_decode(soft: &[i32; CODE_BITS], msd: &mut Msd) -> bool;
    fn peer_write_version(robust: bool, code: &[u8; CODE_BITS], rv: c_int, frame: c_int, pcm: &mut Frame);
    fn peer_write_sync(robust: bool, frame: c_int, pcm: &mut Frame);
    fn peer_write_message(message: c_int, frame: c_int, pcm: &mut Frame);
    safe fn peer_fec_encode(msd: &Msd, code: &mut [u8; CODE_BITS]);
    safe fn peer_version_frames(robust: bool) -> c_int;
}

/// Guards both ends and the listener's statics. A lock for each end could be taken in either order.
static ENDS: Mutex<()> = Mutex::new(());
/// Guards the decoder's statics.
static DECODER: Mutex<()> = Mutex::new(());

thread_local! {
    static HELD: RefCell<Weak<Guard>> = const { RefCell::new(Weak::new()) };
    static ALIVE: [Cell<bool>; 2] = const { [Cell::new(false), Cell::new(false)] };
    static IVS_EVENTS: RefCell<Vec<PeerIvsEvent>> = const { RefCell::new(Vec::new()) };
    static PSAP_EVENTS: RefCell<Vec<PeerPsapEvent>> = const { RefCell::new(Vec::new()) };
    static HLACKS: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
    static MSD: Cell<Option<Msd>> = const { Cell::new(None) };
}

#[unsafe(no_mangle)]
extern "C" fn peer_IvsCatchEvent(event: PeerIvsEvent) {
    IVS_EVENTS.with_borrow_mut(|events| events.push(event));
}

#[unsafe(no_mangle)]
extern "C" fn peer_IvsReceiveHlack(data: u8) {
    HLACKS.with_borrow_mut(|hlacks| hlacks.push(data));
}

#[unsafe(no_mangle)]
extern "C" fn peer_PsapCatchEvent(event: PeerPsapEvent) {
    PSAP_EVENTS.with_borrow_mut(|events| events.push(event));
}

/// The peer always delivers all 140 bytes.
#[unsafe(no_mangle)]
extern "C" fn peer_PsapReceiveMsd(msd: &Msd, _length: c_int) {
    MSD.set(Some(*msd));
}

/// A failed test must not fail the next: each user resets the state it needs.
fn lock(mutex: &'static Mutex<()>) -> Guard {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Clone, Copy, Debug)]
enum End {
    Ivs,
    Psap,
}

/// The sole right to one end's static state.
#[derive(Debug)]
struct Claim {
    end: End,
    _guard: Rc<Guard>,
}

impl Claim {
    fn new(end: End) -> Self {
        let taken = ALIVE.with(|alive| alive[end as usize].replace(true));
        assert!(!taken, "the peer has only one {end:?}: drop the first before making another");
        let guard = HELD.with_borrow(Weak::upgrade).unwrap_or_else(|| Rc::new(lock(&ENDS)));
        HELD.set(Rc::downgrade(&guard));
        Self { end, _guard: guard }
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        ALIVE.with(|alive| alive[self.end as usize].set(false));
    }
}

/// The peer's vehicle end.
#[derive(Debug)]
pub struct PeerIvs {
    _claim: Claim,
}

impl PeerIvs {
    /// An idle IVS with no events. Panics if `msd` is over 140 bytes or this thread has one already.
    pub fn new(msd: &[u8]) -> Self {
        assert!(msd.len() <= MSD_BYTES, "an MSD has at most {MSD_BYTES} bytes, not {}", msd.len());
        let mut ivs = Self { _claim: Claim::new(End::Ivs) };
        // SAFETY: the claim is held, and the length is that of the slice.
        unsafe { peer_IvsReset(msd.as_ptr(), msd.len() as c_int) };
        ivs.take_events();
        ivs.take_hlacks();
        ivs
    }

    /// Asks the PSAP to request the MSD.
    pub fn push(&mut self) {
        // SAFETY: the claim is held.
        unsafe { peer_IvsSendStart() }
    }

    /// Replaces a received frame with the frame to send.
    pub fn process(&mut self, frame: &mut Frame) {
        // SAFETY: the claim is held.
        unsafe { peer_IvsProcess(frame) }
    }

    /// The events since the last call.
    pub fn take_events(&mut self) -> Vec<PeerIvsEvent> {
        IVS_EVENTS.take()
    }

    /// Whether `event` is among those not yet taken.
    pub(crate) fn has_event(&self, event: PeerIvsEvent) -> bool {
        IVS_EVENTS.with_borrow(|events| events.contains(&event))
    }

    /// The values of the higher-layer ACKs received since the last call.
    pub fn take_hlacks(&mut self) -> Vec<u8> {
        HLACKS.take()
    }
}

/// The peer's call centre end.
#[derive(Debug)]
pub struct PeerPsap {
    _claim: Claim,
}

impl PeerPsap {
    /// An idle PSAP with no events. Panics if this thread has one already.
    #[expect(clippy::new_without_default, reason = "it takes a lock, which `default` would hide")]
    pub fn new() -> Self {
        let mut psap = Self { _claim: Claim::new(End::Psap) };
        // SAFETY: the claim is held.
        unsafe { peer_PsapReset() };
        psap.take_events();
        psap.take_msd();
        psap
    }

    /// Starts requesting the MSD.
    pub fn request(&mut self) {
        // SAFETY: the claim is held.
        unsafe { peer_PsapSendStart() }
    }

    /// Has the low four bits of `data` sent as a higher-layer ACK, after the link-layer ACKs.
    pub fn send_hlack(&mut self, data: u8) {
        // SAFETY: the claim is held.
        unsafe { peer_PsapSendHlack(data) }
    }

    /// Replaces a received frame with the frame to send.
    pub fn process(&mut self, frame: &mut Frame) {
        let _decoder = lock(&DECODER);
        // SAFETY: the claim and the decoder's lock are held.
        unsafe { peer_PsapProcess(frame) }
    }

    /// The events since the last call.
    pub fn take_events(&mut self) -> Vec<PeerPsapEvent> {
        PSAP_EVENTS.take()
    }

    /// The latest MSD, if one has arrived since the last call.
    pub fn take_msd(&mut self) -> Option<Msd> {
        MSD.take()
    }
}

fn append(audio: &mut Vec<i16>, frames: c_int, write: impl Fn(c_int, &mut Frame)) {
    let mut pcm = [0; _];
    for frame in 0..frames {
        write(frame, &mut pcm);
        audio.extend(pcm);
    }
}

/// The sync frame and all 8 redundancy versions of an MSD, padded with zeros. Panics past 140 bytes.
pub fn uplink(msd: &[u8], robust: bool) -> Vec<i16> {
    let mut padded = [0; MSD_BYTES];
    padded[..msd.len()].copy_from_slice(msd);
    let code = encode(&padded);
    let mut audio = Vec::new();
    // SAFETY: no static is written, and the frame lies within the sync frame.
    append(&mut audio, SYNC_FRAMES, |frame, pcm| unsafe { peer_write_sync(robust, frame, pcm) });
    for rv in 0..RV_COUNT as c_int {
        append(&mut audio, peer_version_frames(robust), |frame, pcm| {
            // SAFETY: no static is written, and the version and the frame are in range.
            unsafe { peer_write_version(robust, &code, rv, frame, pcm) }
        });
    }
    audio
}

/// One control message: 0 to 3 are START, NACK, ACK and SEND, and 16 to 31 the higher-layer ACKs.
/// Panics on any other number.
pub fn message(number: u8) -> Vec<i16> {
    assert!(matches!(number, 0..=3 | 16..=31), "there is no control message {number}");
    let mut audio = Vec::new();
    // SAFETY: no static is written, and the message and the frame are in range.
    append(&mut audio, MESSAGE_FRAMES, |frame, pcm| unsafe { peer_write_message(number.into(), frame, pcm) });
    audio
}

/// The turbo code word of an MSD, one bit a byte.
pub fn encode(msd: &Msd) -> [u8; CODE_BITS] {
    let mut code = [0; CODE_BITS];
    peer_fec_encode(msd, &mut code);
    code
}

/// Decodes log-likelihood ratios in Q8, positive for a one. Panics on a magnitude past 2^17.
pub fn decode(soft: &[i32; CODE_BITS]) -> Option<Msd> {
    assert!(soft.iter().all(|x| x.unsigned_abs() <= SOFT_LIMIT), "a soft bit is past ±{SOFT_LIMIT}");
    let mut msd = [0; MSD_BYTES];
    let _decoder = lock(&DECODER);
    // SAFETY: the decoder's lock is held.
    unsafe { peer_fec_decode(soft, &mut msd) }.then_some(msd)
}

/// The peer's tables and conventions, for our modem: the stand-ins, or those of the `import-case` feature.
pub fn table_file() -> [u8; TABLE_FILE_BYTES] {
    let rom = Rom {
        tone_500: peer_wakeupSin500,
        tone_800: peer_wakeupSin800,
        scrambler: peer_scramblingSeq.map(|bit| bit != 0),
        interleaver: peer_interleaverSeq,
        versions: peer_redVerIndex,
    };
    let mut conventions = Conventions::default();
    conventions.byte_lowest_first = cfg!(feature = "import-case");
    conventions.symbol_lowest_first = cfg!(feature = "import-case");
    rom.to_file(conventions, Provenance::StandIn)
}

/// The stand-in scrambling sequence, one bit a byte.
pub fn scrambler() -> &'static [u8; INFO_BITS] {
    &peer_scramblingSeq
}

/// The stand-in interleaver.
pub fn interleaver() -> &'static [u16; INFO_BITS] {
    &peer_interleaverSeq
}

/// The stand-in redundancy versions, as positions in the code word.
pub fn versions() -> &'static [[u16; RV_BITS]; RV_COUNT] {
    &peer_redVerIndex
}

/// One period each of the 500 Hz and 800 Hz tones.
pub fn tones() -> (&'static [i16; 16], &'static [i16; 10]) {
    (&peer_wakeupSin500, &peer_wakeupSin800)
}
