//! A write-ahead journal, which makes many renames one transaction:
//! either all are done or, at once or by the next run, all are undone.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Component, Path};

use super::in_use;
use crate::error::{Error, Result};

const JOURNAL: &str = ".ovimap/journal.json";
/// A file that warns the user while the folder holds files of two runs.
const NOTICE: &str = "INCOMPLETE.txt";
const NOTICE_TEXT: &str = "ovimap was stopped while it replaced the files in this folder, so they are from two runs.\n\
    Do not use them. Run ovimap again: it first puts the earlier results back.\n";

/// `(from, to)` inside the folder. No `to` exists when its turn comes.
pub type Move = (String, String);

pub fn apply(root: &Path, moves: &[Move]) -> Result<()> {
    let done =
        begin(root, moves).and_then(|()| moves.iter().try_for_each(|step| advance(root, step)));
    match done {
        Ok(()) => end(root),
        Err(error) => {
            // The first error is the one that explains; a later run tries the undoing again.
            let _ = recover(root);
            Err(error)
        }
    }
}

fn begin(root: &Path, moves: &[Move]) -> Result<()> {
    let (journal, draft) = (root.join(JOURNAL), root.join(JOURNAL).with_extension("new"));
    let written = fs::write(&draft, serde_json::json!(moves).to_string())
        .and_then(|()| in_use::rename(&draft, &journal));
    written.map_err(|cause| Error::write(&journal, cause))?;
    for (_, to) in moves {
        let folder = root.join(to).with_file_name("");
        fs::create_dir_all(&folder).map_err(|cause| Error::write(&folder, cause))?;
    }
    let notice = root.join(NOTICE);
    // A file of the user's by that name stays as it is.
    if !notice.exists() {
        fs::write(&notice, NOTICE_TEXT).map_err(|cause| Error::write(&notice, cause))?;
    }
    Ok(())
}

fn advance(root: &Path, (from, to): &Move) -> Result<()> {
    let visible = if to.starts_with('.') { from } else { to };
    in_use::rename(&root.join(from), &root.join(to))
        .map_err(|cause| Error::write(&root.join(visible), cause))
}

fn end(root: &Path) -> Result<()> {
    let notice = root.join(NOTICE);
    let is_ours = fs::read_to_string(&notice).is_ok_and(|text| NOTICE_TEXT.starts_with(&text));
    let mut files = is_ours
        .then_some(notice)
        .into_iter()
        .chain([root.join(JOURNAL)]);
    absent_is_fine(files.try_for_each(fs::remove_file)).map_err(|cause| Error::write(root, cause))
}

pub fn is_open(root: &Path) -> bool {
    root.join(JOURNAL).exists()
}

/// Undoes the moves of a run that did not finish them.
pub fn recover(root: &Path) -> Result<()> {
    let Ok(text) = fs::read(root.join(JOURNAL)) else {
        return Ok(());
    };
    let moves: Vec<Move> = serde_json::from_slice(&text).unwrap_or_default();
    let is_inside = |name: &str| {
        let mut parts = Path::new(name).components();
        parts.all(|part| matches!(part, Component::Normal(_)))
    };
    let exists = |name: &str| root.join(name).symlink_metadata().is_ok();
    for (from, to) in moves.into_iter().rev() {
        if is_inside(&from) && is_inside(&to) && exists(&to) && !exists(&from) {
            advance(root, &(to, from))?;
        }
    }
    end(root)
}

pub fn absent_is_fine(removal: io::Result<()>) -> io::Result<()> {
    match removal {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(()),
        other => other,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NAMES: [&str; 4] = ["replaced", "maps/stale", "maps/added", NOTICE];

    fn folder() -> (tempfile::TempDir, Vec<Move>) {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in [
            ("replaced", "old"),
            ("maps/stale", "old"),
            (".ovimap/new/a", "new"),
            (".ovimap/new/b", "new"),
        ] {
            let path = folder.path().join(name);
            fs::create_dir_all(path.with_file_name("")).unwrap();
            fs::write(path, text).unwrap();
        }
        let moves = [
            ("maps/stale", ".ovimap/old/s"),
            ("replaced", ".ovimap/old/r"),
            (".ovimap/new/a", "replaced"),
            (".ovimap/new/b", "maps/added"),
        ];
        (
            folder,
            moves.map(|(from, to)| (from.into(), to.into())).into(),
        )
    }

    fn contents(root: &Path) -> [String; 4] {
        NAMES.map(|name| fs::read_to_string(root.join(name)).unwrap_or_default())
    }

    #[test]
    fn a_run_stopped_after_any_move_is_flagged_and_then_undone() {
        for done in 0..=4 {
            let (folder, moves) = folder();
            let root = folder.path();
            begin(root, &moves).unwrap();
            moves[..done]
                .iter()
                .for_each(|step| advance(root, step).unwrap());
            assert_eq!(contents(root)[3], NOTICE_TEXT);
            // The undoing itself may be stopped, after its first step.
            if let Some((from, to)) = moves[..done].last().cloned() {
                advance(root, &(to, from)).unwrap();
            }
            recover(root).unwrap();
            assert_eq!(contents(root), ["old", "old", "", ""]);
            assert!(!is_open(root));
        }
    }

    #[test]
    fn all_moves_are_done_or_none() {
        let (folder, mut moves) = folder();
        moves.push(("absent".into(), "elsewhere".into()));
        assert!(apply(folder.path(), &moves).is_err());
        assert_eq!(contents(folder.path()), ["old", "old", "", ""]);
        apply(folder.path(), &moves[..4]).unwrap();
        assert_eq!(contents(folder.path()), ["new", "", "new", ""]);
    }

    #[test]
    fn an_edited_journal_moves_nothing_outside_the_folder() {
        let (folder, _) = folder();
        let root = folder.path().join("inner");
        fs::create_dir_all(root.join(".ovimap")).unwrap();
        fs::write(root.join(JOURNAL), r#"[["taken", "../replaced"]]"#).unwrap();
        recover(&root).unwrap();
        assert_eq!(contents(folder.path())[0], "old");
    }
}
