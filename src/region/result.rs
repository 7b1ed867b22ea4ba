//! From how a town's run went to its row in the overview.

use std::path::Path;

use crate::cluster::batch::{Entry, Status};
use crate::domain::Town;
use crate::output::{TownResult, TownStatus};

/// `entry` is `None` for a town without counts. `root` is the overview's folder.
pub fn of(town: Town, entry: Option<&Entry>, root: &Path) -> TownResult {
    let summary = entry.and_then(|own| own.summary.as_ref());
    let (status, note) = match (
        entry.map(|own| &own.status),
        summary.and_then(|own| own.lack.clone()),
    ) {
        (None, _) => (TownStatus::NoCounts, String::new()),
        (Some(Status::Failed { why, .. }), _) => (TownStatus::Failed, why.clone()),
        (_, Some(lack)) => (TownStatus::Bulletin, lack),
        (_, None) => (TownStatus::Maps, String::new()),
    };
    let folder = entry.and_then(|own| own.status.folder()?.strip_prefix(root).ok());
    TownResult {
        town,
        status,
        folder: Vec::from_iter(
            folder
                .into_iter()
                .flatten()
                .map(|part| part.to_string_lossy()),
        )
        .join("/"),
        note,
        counts: summary.and_then(|own| own.counts.clone()),
        cases: summary.and_then(|own| own.cases),
    }
}
