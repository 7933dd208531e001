//! Finds the MSDs in pasted bytes, and says what it has passed over.

use super::run::Run;
use crate::msd::Document;
use crate::msd::locate::{is_egts, locate};
use anyhow::{Result, anyhow};
use modem_msd::{MAX_BYTES, decode};

/// Why no MSD is found in some bytes.
fn fault(bytes: &[u8]) -> String {
    let is_headless = [2, 3].into_iter().any(|version| {
        let whole = [&[version, bytes.len().min(MAX_BYTES - 13) as u8], bytes].concat();
        decode(&whole).is_ok_and(|decoded| decoded.warnings().next().is_none())
    });
    match decode(bytes) {
        _ if is_egts(bytes) => "it is an EGTS packet, with no valid MSD in it".into(),
        Err(error) if is_headless => {
            format!(
                "{error}; its first two bytes, the version and the length, seem to be missing: with them it would be valid"
            )
        }
        Err(error) => error.to_string(),
        Ok(_) => unreachable!("an MSD at the start is always found"),
    }
}

/// The reading of a run in which an MSD comes first, or else the likeliest.
pub fn best_reading(run: &Run) -> &[u8] {
    let start = |bytes: &&Vec<u8>| locate(bytes).next().map_or(usize::MAX, |place| place.start);
    run.readings.iter().min_by_key(start).map_or(&[], |bytes| bytes)
}

/// Every MSD, each with warnings of what lay around it. The error says why there is none.
pub fn find_all(runs: &[Run]) -> Result<Vec<Document>> {
    let (mut documents, mut faults) = (Vec::new(), Vec::new());
    for run in runs {
        let bytes = best_reading(run);
        let places: Vec<_> = locate(bytes).collect();
        faults.extend(places.is_empty().then(|| (bytes.len(), fault(bytes), &run.caveat)));
        for (number, place) in places.iter().enumerate() {
            let end = places.get(number + 1).map_or(bytes.len(), |next| next.start);
            let mut document = Document::of(&bytes[place.start..end])?;
            if number == 0 && place.start > 0 {
                let what = if is_egts(bytes) { "of an EGTS packet " } else { "" };
                document
                    .warnings
                    .push(format!("{} bytes {what}before the MSD were passed over", place.start));
            }
            document.warnings.extend(run.caveat.clone());
            documents.push(document);
        }
    }
    let Some(last) = documents.last_mut() else {
        let (_, fault, caveat) = faults.into_iter().next().ok_or(anyhow!("there are no bytes"))?;
        return Err(anyhow!(caveat.iter().fold(fault, |fault, caveat| format!("{fault}; {caveat}"))));
    };
    last.warnings.extend(
        faults.iter().map(|(count, fault, _)| {
            format!("{count} other bytes are no MSD, and were passed over: {fault}")
        }),
    );
    Ok(documents)
}
