//! Finds the MSDs in pasted bytes, and says what it has passed over and what it doubts.

use super::foreign;
use super::run::{Run, Source};
use crate::msd::Document;
use crate::msd::damage::Damage;
use crate::msd::locate::{
    egts_packet, is_egts_subrecord, is_padding, is_whole, length_so_far, locate, rival,
};
use anyhow::{Result, anyhow, bail, ensure};
use modem_msd::{MAX_BYTES, decode};
use std::ops::Range;

/// Why no MSD is found in some bytes.
fn fault(bytes: &[u8]) -> String {
    let is_headless = [2, 3].into_iter().any(|version| {
        let whole = [&[version, bytes.len().min(MAX_BYTES - 13) as u8], bytes].concat();
        decode(&whole).is_ok_and(|decoded| decoded.warnings().next().is_none())
    });
    match decode(bytes) {
        _ if egts_packet(bytes).is_some() => "it is an EGTS packet, with no valid MSD in it".into(),
        _ if foreign::is_sip(bytes) => foreign::SIP.into(),
        Err(error) if is_headless => {
            format!(
                "{error}; its first two bytes, the version and the length, seem to be missing: with them it would be valid"
            )
        }
        Err(error) => error.to_string(),
        Ok(_) => unreachable!("an MSD at the start is always found"),
    }
}

/// The reading of a run that is a whole MSD, or else that in which an MSD comes first, or else the likeliest.
pub fn best_reading(run: &Run) -> &[u8] {
    let rank =
        |bytes: &&Vec<u8>| (!is_whole(bytes), locate(bytes).next().map_or(usize::MAX, |place| place.start));
    run.readings.iter().min_by_key(rank).map_or(&[], |bytes| bytes)
}

/// Whether an MSD is all of a body or of a part of one. Else a change of line ends may have shifted its fields.
fn is_sip_body(bytes: &[u8], place: &Range<usize>) -> bool {
    let after = &bytes[place.end..];
    bytes[..place.start].ends_with(b"\r\n\r\n") && (after.is_empty() || after.starts_with(b"\r\n--"))
}

/// The MSD at `place`. What lies `around` it belongs to no other MSD.
fn read_at(run: &Run, bytes: &[u8], place: &Range<usize>, around: Range<usize>) -> Result<Document> {
    let (before, after) = (&bytes[around.start..place.start], &bytes[place.end..around.end]);
    let own = &bytes[place.start..around.end];
    let mut document = Document::of(own)?;
    if is_egts_subrecord(bytes, place) {
        document
            .warnings
            .push(format!("{} bytes of an EGTS packet before the MSD were passed over", before.len()));
        return Ok(document);
    }
    if let Some(other) = rival(bytes, place) {
        bail!("there are two readings: an MSD may begin after {} bytes or after {other}", place.start);
    }
    let is_searched = !is_padding(before) || around.start == 0 && !before.is_empty();
    let is_cut_short = length_so_far(own)? > own.len();
    // A whole buffer may have anything after its MSD.
    let has_surplus = !is_padding(after) && bytes.len() != MAX_BYTES;
    ensure!(
        run.source != Source::Columns || !is_searched && !has_surplus,
        "there are bytes beside the MSD, so each line may begin with a number that is none of its bytes: \
         take off what the lines begin with, or put the bytes on one line"
    );
    ensure!(
        run.source == Source::Sure || !is_cut_short,
        "the MSD is cut short after {} bytes: a line is missing, or was not understood",
        own.len()
    );

    if is_searched {
        document.doubt(format!("{} bytes before the MSD were passed over in a search for it", before.len()));
    }
    if !is_padding(after) {
        document.doubt(Document::surplus(after.len()));
    }
    let is_joined = matches!(run.source, Source::Wrapped | Source::Columns);
    // Padding would move up into an MSD that has lost a line, and hide the loss.
    let ends_as_padding = !after.is_empty() && is_padding(&bytes[place.end - 2..around.end]);
    if is_cut_short {
        document.doubt("some bytes are missing, and they need not be the last".into());
    } else if is_joined && decode(own)?.warnings().next().is_some() {
        document.doubt("the MSD was joined from several lines, and has a fault".into());
    } else if is_joined && ends_as_padding && !bytes.len().is_multiple_of(MAX_BYTES) {
        document.doubt("the MSD ends in what may be padding, so a line may be missing".into());
    }
    Ok(document)
}

/// At least one MSD, or else why there is none.
fn read_run(run: &Run) -> Result<Vec<Document>> {
    if let Some(cause) = &run.refusal {
        bail!("{cause}");
    }
    let bytes = best_reading(run);
    let msd_of = |bytes: &[u8]| decode(bytes).ok().map(|decoded| decoded.msd);
    ensure!(
        run.readings.iter().all(|other| !is_whole(other) || msd_of(other) == msd_of(bytes)),
        "there are two readings, as in another base or byte order: write each byte as two hex digits"
    );
    let damage = Damage::of(bytes);
    let (bytes, repair) = match &damage {
        Some(Damage { kind, original: Some(original) }) => (&original[..], Some(kind.undone())),
        Some(Damage { kind, original: None }) => bail!("{kind}"),
        None => (bytes, None),
    };
    let places: Vec<_> = locate(bytes).collect();
    ensure!(!places.is_empty(), fault(bytes));
    let is_sip = places[0].start > 0 && foreign::is_sip(&bytes[..places[0].start]);
    ensure!(!is_sip || places.iter().all(|place| is_sip_body(bytes, place)), foreign::SIP);
    (places.iter().enumerate())
        .map(|(number, place)| {
            let from = number.checked_sub(1).map_or(0, |before| places[before].end);
            let to = places.get(number + 1).map_or(bytes.len(), |next| next.start);
            let mut document = read_at(run, bytes, place, from..to)?;
            document.warnings.extend(repair.clone());
            Ok(document)
        })
        .collect()
}

/// Every MSD, each with warnings of what lay around it. The error says why there is none.
pub fn find_all(runs: &[Run]) -> Result<Vec<Document>> {
    let mut documents = Vec::new();
    let mut faults = Vec::new();
    for run in runs {
        match read_run(run) {
            Ok(found) => documents.extend(found.into_iter().map(|mut document| {
                document.warnings.extend(run.caveat.clone());
                run.doubt.iter().for_each(|doubt| document.doubt(doubt.clone()));
                document
            })),
            Err(fault) => faults.push((run, fault)),
        }
    }
    let Some(last) = documents.last_mut() else {
        let (run, fault) = (faults.into_iter().min_by_key(|(run, _)| run.refusal.is_none()))
            .ok_or(anyhow!("there are no bytes"))?;
        return Err(run.caveat.iter().fold(fault, |fault, caveat| anyhow!("{fault}; {caveat}")));
    };
    last.warnings.extend(faults.iter().map(|(run, fault)| match best_reading(run).len() {
        0 => format!("other bytes were passed over: {fault}"),
        count => format!("{count} other bytes are no MSD, and were passed over: {fault}"),
    }));
    Ok(documents)
}
