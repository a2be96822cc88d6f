//! What became of each case: lines of JSON, in files that are only ever added to.
//!
//! Each sweep and each Slurm task has files of its own, since appending from several machines is
//! not safe on NFS. A line that was cut short is passed over, and its case runs again.

use std::{
    collections::HashMap,
    fs::{self, File},
    io::{self, BufRead, BufReader, Write},
    path::PathBuf,
};

use serde::{Deserialize, Serialize};

use super::{
    folder::with_folder,
    study::{BLOCK, Study},
};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum CaseStatus {
    #[default]
    Pending,
    Failed,
    Ok,
}

impl CaseStatus {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Pending => "pending",
            Self::Failed => "failed",
            Self::Ok => "ok",
        }
    }
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(super) struct JournalEntry {
    pub case: u64,
    pub status: CaseStatus,
    /// The final, least and greatest value of each signal, as text: JSON has no NaN.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub figures: Vec<[String; 3]>,
    /// The length of the result file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bytes: Option<u64>,
    /// The error, or the warnings of a case that is ok.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub message: String,
    /// The round in which it failed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub round: Option<u64>,
    /// How often its result was lost before. The line of a lost result is still in the journal.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub repeat: Option<u64>,
}

/// Reads the entries a block at a time.
pub(crate) struct Journal<'a> {
    study: &'a Study,
    block: Option<u64>,
    entries: Vec<JournalEntry>,
}

impl<'a> Journal<'a> {
    pub fn of(study: &'a Study) -> Self {
        Self { study, block: None, entries: Vec::new() }
    }

    pub(super) fn get(&mut self, case: u64) -> Result<&JournalEntry> {
        let block = case / BLOCK;
        if self.block != Some(block) {
            self.entries.clear();
            let unreadable = |cause| Error::reading(&self.block_folder(block), &cause);
            self.entries = self.read_block(block).map_err(unreadable)?;
            self.block = Some(block);
        }
        Ok(&self.entries[(case % BLOCK) as usize])
    }

    fn block_folder(&self, block: u64) -> PathBuf {
        self.study.folder().join(format!("journal/{block:03}"))
    }

    /// Adds a line to the files called `writer`.
    pub(super) fn append(&self, writer: &str, entry: &JournalEntry) -> Result<()> {
        let path = self.block_folder(entry.case / BLOCK).join(format!("{writer}.jsonl"));
        let line = serde_json::to_string(entry).expect("its keys are strings") + "\n";
        let open = || File::options().append(true).create(true).open(&path);
        let written = with_folder(&path, open).and_then(|mut file| file.write_all(line.as_bytes()));
        written.map_err(|cause| Error::writing(&path, &cause))
    }

    /// An entry for each case of a block. Of several, the latest repeat counts, and one that is
    /// ok beats one that failed.
    fn read_block(&self, block: u64) -> io::Result<Vec<JournalEntry>> {
        let cases = block * BLOCK..(block * BLOCK + BLOCK).min(self.study.definition().cases);
        let mut entries: Vec<_> =
            cases.clone().map(|case| JournalEntry { case, ..JournalEntry::default() }).collect();
        let mut files = match fs::read_dir(self.block_folder(block)) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Vec::new(),
            files => files?.map(|file| Ok(file?.path())).collect::<io::Result<_>>()?,
        };
        files.sort();
        for file in files {
            for line in BufReader::new(File::open(file)?).split(b'\n') {
                if let Ok(entry) = serde_json::from_slice::<JournalEntry>(&line?)
                    && cases.contains(&entry.case)
                    && let slot = &mut entries[(entry.case % BLOCK) as usize]
                    && (entry.repeat, entry.status) > (slot.repeat, slot.status)
                {
                    if self.still_holds(&entry) {
                        *slot = entry;
                    } else if entry.status == CaseStatus::Ok {
                        let repeat = Some(entry.repeat.unwrap_or(0).saturating_add(1));
                        *slot =
                            JournalEntry { case: entry.case, repeat, ..JournalEntry::default() };
                    }
                }
            }
        }
        Ok(entries)
    }

    /// A power cut can lose a result whose line was kept, so the file is looked at too.
    fn still_holds(&self, entry: &JournalEntry) -> bool {
        let is_whole =
            |bytes| self.study.result_file(entry.case).metadata().is_ok_and(|it| it.len() >= bytes);
        match entry.status {
            CaseStatus::Ok => {
                entry.figures.len() == self.study.definition().signals.len()
                    && entry.bytes.is_none_or(is_whole)
            }
            _ => entry.round.unwrap_or(0) >= self.study.round(),
        }
    }

    /// The cases that have yet to run, in order.
    pub(super) fn pending(mut self) -> impl Iterator<Item = Result<u64>> {
        (0..self.study.definition().cases).filter_map(move |case| {
            self.get(case).map(|it| (it.status == CaseStatus::Pending).then_some(case)).transpose()
        })
    }

    /// For a study that others are running: counts the cases that have finished, and those of them
    /// that failed. `whole` keeps the counts of the blocks that need no second look.
    pub fn progress(mut self, whole: &mut HashMap<u64, [u64; 2]>) -> Result<[u64; 2]> {
        let mut sums = [0, 0];
        for block in 0..self.study.definition().cases.div_ceil(BLOCK) {
            let mut counts = whole.get(&block).copied().unwrap_or_default();
            if counts[0] == 0 {
                self.get(block * BLOCK)?;
                let count = |status| self.entries.iter().filter(|it| it.status == status).count();
                counts =
                    [count(CaseStatus::Ok) + count(CaseStatus::Failed), count(CaseStatus::Failed)]
                        .map(|n| n as u64);
                whole.extend((count(CaseStatus::Pending) == 0).then_some((block, counts)));
            }
            sums = [sums[0] + counts[0], sums[1] + counts[1]];
        }
        Ok(sums)
    }

    pub fn count_pending(self) -> Result<u64> {
        self.pending().map(|case| case.map(|_| 1)).sum()
    }
}
