//! The importer on any text and on a damaged ROM, and the loader on a damaged table file. Tables that
//! are accepted must never turn one MSD into another.
#![no_main]

use arbitrary::Arbitrary;
use modem_core::{Kernels, Modulator, Receiver, Tables, Timing, crc28, transmission};
use modem_fuzz::{TABLES, msd};
use modem_import::Source;

const ROM: &str = include_str!("../../c-tests/peer/ecall_rom.c");

#[derive(Arbitrary, Debug)]
enum Input<'a> {
    Source(&'a str),
    /// Characters to replace, and what with.
    Rom {
        at: u32,
        removed: u8,
        inserted: &'a str,
    },
    File {
        edits: [(u16, u8); 4],
        mend_checksum: bool,
        length: Option<u16>,
    },
}

fn import(source: &str) -> Option<()> {
    let allows_differences = true;
    let outcome = Source::parse(source).ok()?.import(None, allows_differences);
    let file = outcome.file.expect("with no recording, nothing else can fail");
    use_tables(Tables::from_file(&file).expect("what the importer accepts, the loader does"));
    Some(())
}

fn use_tables(tables: Tables) {
    let mut receiver = Receiver::new(tables, Kernels::Best);
    receiver.expect_msd();
    for frame in transmission(tables, &msd(7), Modulator::Fast).take(75) {
        assert!(receiver.push(&frame, Timing::Standard).msd.is_none_or(|received| received == msd(7)));
    }
}

libfuzzer_sys::fuzz_target!(|input: Input| match input {
    Input::Source(source) => _ = import(source),
    Input::Rom { at, removed, inserted } => {
        let at = at as usize % ROM.len();
        import(&[&ROM[..at], inserted, &ROM[ROM.len().min(at + usize::from(removed))..]].concat());
    }
    Input::File { edits, mend_checksum, length } => {
        let mut file = TABLES.as_bytes().to_vec();
        let (body, checksum) = file.split_last_chunk_mut::<4>().unwrap();
        edits.into_iter().for_each(|(at, byte)| body[usize::from(at) % body.len()] = byte);
        if mend_checksum {
            *checksum = crc28(body).to_le_bytes();
        }
        file.resize(length.map_or(file.len(), usize::from), 0);
        if let Ok(tables) = Tables::from_file(&file) {
            use_tables(tables);
        }
    }
});
