//! Puts WebRTC's jitter buffer, NetEq, before an end. Each one is a process of `c-tests/neteq.cpp`.

use modem_core::{FRAME_SAMPLES, Frame, Msd};
use modem_sim::campaign::{IvsEnd, PsapEnd};
use modem_sim::{Line, LineSpec, PacketNetwork, Rng};
use std::io::{Read, Write};
use std::process::{Child, Command, Stdio};

/// The part of a line that follows its codecs: the packet network, and then the fixed delay.
pub struct Path<'a> {
    program: &'a std::path::Path,
    network: PacketNetwork,
    delay: LineSpec,
}

impl<'a> Path<'a> {
    /// Takes that part out of `line`, if it has a packet network.
    pub fn take_from(line: &mut LineSpec, program: &'a std::path::Path) -> Option<Self> {
        let network = line.network.take()?;
        let mut delay = LineSpec::ideal();
        std::mem::swap(&mut delay.delay, &mut line.delay);
        Some(Self { program, network, delay })
    }

    pub fn to<'e, E: ?Sized>(&self, end: &'e mut E, rng: &mut Rng) -> Behind<'e, E> {
        let neteq = Command::new(self.program)
            .args([self.network.to_string(), rng.next_u64().to_string()])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap_or_else(|error| panic!("{}: {error}", self.program.display()));
        Behind { neteq, delay: Line::new(&self.delay, rng.next_u64()).expect("a delay is a valid line"), end }
    }
}

/// An end that hears the line through NetEq.
pub struct Behind<'e, E: ?Sized> {
    neteq: Child,
    delay: Line,
    end: &'e mut E,
}

impl<E: ?Sized> Behind<'_, E> {
    fn pass(&mut self, frame: &mut Frame) {
        let mut bytes: [[u8; 2]; FRAME_SAMPLES] = frame.map(i16::to_ne_bytes);
        let input = self.neteq.stdin.as_mut().unwrap();
        let output = self.neteq.stdout.as_mut().unwrap();
        input.write_all(bytes.as_flattened()).expect("NetEq is running");
        output.read_exact(bytes.as_flattened_mut()).expect("NetEq answers each frame");
        *frame = bytes.map(i16::from_ne_bytes);
        self.delay.pass(frame);
    }
}

impl<E: ?Sized> Drop for Behind<'_, E> {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        let _ = self.neteq.wait();
    }
}

impl<E: IvsEnd + ?Sized> IvsEnd for Behind<'_, E> {
    fn step(&mut self, frame: &mut Frame) {
        self.pass(frame);
        self.end.step(frame);
    }

    fn is_past_push(&self) -> bool {
        self.end.is_past_push()
    }
}

impl<E: PsapEnd + ?Sized> PsapEnd for Behind<'_, E> {
    fn step(&mut self, frame: &mut Frame) -> Option<Msd> {
        self.pass(frame);
        self.end.step(frame)
    }
}
