//! The records of pcap and pcapng files.

use anyhow::{Result, anyhow, bail};
use pcap_parser::traits::{PcapNGPacketBlock, PcapReaderIterator};
use pcap_parser::{Block, LegacyPcapReader, Linktype, PcapBlockOwned, PcapError, PcapNGReader};
use std::io::Read;

/// The largest record.
const BUFFER_BYTES: usize = 1 << 20;
const MAX_INTERFACES: usize = 1 << 16;
/// With times in microseconds, and in nanoseconds.
const PCAP_MAGICS: [u32; 2] = [0xA1B2_C3D4, 0xA1B2_3C4D];
const OBSOLETE_PACKET_BLOCK: u32 = 2;

pub struct Record<'a> {
    /// From the first record.
    pub time_s: f64,
    /// `None` if the file does not say.
    pub link: Option<i32>,
    pub bytes: &'a [u8],
}

struct Interface {
    link: Linktype,
    tick_s: f64,
    offset_s: f64,
}

pub fn is_pcapng(head: &[u8]) -> bool {
    head.starts_with(b"\n\r\r\n")
}

pub fn is_pcap(head: &[u8]) -> bool {
    let is_magic =
        |magic: &u32| head.starts_with(&magic.to_le_bytes()) || head.starts_with(&magic.to_be_bytes());
    is_pcapng(head) || PCAP_MAGICS.iter().any(is_magic)
}

/// Says what was passed over, if the file could not be read to its end.
pub fn read(head: &[u8], source: impl Read, mut take: impl FnMut(Record)) -> Result<Option<String>> {
    let damaged = |_| anyhow!("its header is truncated or damaged");
    let mut reader: Box<dyn PcapReaderIterator> = if is_pcapng(head) {
        Box::new(PcapNGReader::new(BUFFER_BYTES, source).map_err(damaged)?)
    } else {
        Box::new(LegacyPcapReader::new(BUFFER_BYTES, source).map_err(damaged)?)
    };
    let mut interfaces = Vec::new();
    let mut first_s = None;
    let mut time_s = 0.0;
    let fault = loop {
        let (length, block) = match reader.next() {
            Ok(next) => next,
            Err(PcapError::Eof) => return Ok(None),
            Err(PcapError::Incomplete(_)) => {
                if reader.refill().is_err() {
                    bail!("reading failed after {} bytes", reader.consumed());
                }
                continue;
            }
            Err(PcapError::UnexpectedEof) => break "truncated",
            Err(_) => break "damaged",
        };
        let mut record = |interface: Option<&Interface>, time: Option<(u32, u64)>, bytes: &[u8]| {
            let Some(&Interface { link, tick_s, offset_s }) = interface else {
                return take(Record { time_s, link: None, bytes });
            };
            if let Some((seconds, ticks)) = time {
                let now_s = offset_s + f64::from(seconds) + ticks as f64 * tick_s;
                time_s = now_s - *first_s.get_or_insert(now_s);
            }
            take(Record { time_s, link: Some(link.0), bytes });
        };
        match block {
            PcapBlockOwned::LegacyHeader(header) => {
                let tick_s = if header.is_nanosecond_precision() { 1e-9 } else { 1e-6 };
                interfaces.push(Interface { link: header.network, tick_s, offset_s: 0.0 });
            }
            PcapBlockOwned::Legacy(packet) => {
                record(interfaces.first(), Some((packet.ts_sec, packet.ts_usec.into())), packet.data);
            }
            PcapBlockOwned::NG(Block::SectionHeader(_)) => interfaces.clear(),
            PcapBlockOwned::NG(Block::InterfaceDescription(block)) if interfaces.len() < MAX_INTERFACES => {
                let base: f64 = if block.if_tsresol & 0x80 == 0 { 10.0 } else { 2.0 };
                let tick_s = base.powi(-i32::from(block.if_tsresol & 0x7F));
                interfaces.push(Interface {
                    link: block.linktype,
                    tick_s,
                    offset_s: block.if_tsoffset as f64,
                });
            }
            PcapBlockOwned::NG(Block::EnhancedPacket(packet)) => {
                let ticks = u64::from(packet.ts_high) << 32 | u64::from(packet.ts_low);
                record(interfaces.get(packet.if_id as usize), Some((0, ticks)), packet.packet_data());
            }
            PcapBlockOwned::NG(Block::SimplePacket(packet)) => {
                record(interfaces.first(), None, packet.packet_data());
            }
            PcapBlockOwned::NG(Block::Unknown(block))
                if [block.block_type, block.block_type.swap_bytes()].contains(&OBSOLETE_PACKET_BLOCK) =>
            {
                record(None, None, block.data);
            }
            PcapBlockOwned::NG(_) => {}
        }
        reader.consume(length);
    };
    Ok(Some(format!("the capture after {time_s:.3} s, where it is {fault}")))
}
