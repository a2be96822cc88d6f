//! What became of each case: lines of JSON, in files that are only ever added to.
//!
//! Each sweep and each Slurm task has files of its own, since appending from several machines is
//! not safe on NFS. A line that was cut short is passed over, and its case runs again.

use std::{
    collections::HashMap,
    fs::{self, File},
    io::{self, BufRead, BufReader, Write},
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use super::{
    Study,
    folder::{with_folder, write_whole},
    study::BLOCK,
};
use crate::{Error, Result, error::Origin};

const ROUND: &str = "round";

#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    #[default]
    Pending,
    Failed,
    Ok,
}

impl Status {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Pending => "pending",
            Self::Failed => "failed",
            Self::Ok => "ok",
        }
    }
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(super) struct Entry {
    pub case: u64,
    pub status: Status,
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

pub(super) fn round(folder: &Path) -> Result<u64> {
    let path = folder.join(ROUND);
    match fs::read_to_string(&path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(0),
        Err(cause) => Err(Error::reading(&path, &cause)),
        Ok(text) => text.trim().parse().map_err(|_| {
            Error::input("this is no number").help("remove the file").at(&Origin::file(&path))
        }),
    }
}

impl Study {
    /// Makes the failed cases pending again.
    pub fn forget_failures(&mut self) -> Result<()> {
        self.round += 1;
        write_whole(&self.folder, ROUND, |file| file.write(format!("{}\n", self.round).as_bytes()))
    }

    fn journal_folder(&self, block: u64) -> PathBuf {
        self.folder.join(format!("journal/{block:03}"))
    }

    /// Adds a line to the files called `writer`.
    pub(super) fn append(&self, writer: &str, entry: &Entry) -> Result<()> {
        let path = self.journal_folder(entry.case / BLOCK).join(format!("{writer}.jsonl"));
        let line = serde_json::to_string(entry).expect("its keys are strings") + "\n";
        let open = || File::options().append(true).create(true).open(&path);
        let written = with_folder(&path, open).and_then(|mut file| file.write_all(line.as_bytes()));
        written.map_err(|cause| Error::writing(&path, &cause))
    }

    /// An entry for each case of a block. Of several, the latest repeat counts, and one that is
    /// ok beats one that failed.
    fn read_block(&self, block: u64) -> io::Result<Vec<Entry>> {
        let cases = block * BLOCK..(block * BLOCK + BLOCK).min(self.definition.cases);
        let mut entries: Vec<_> =
            cases.clone().map(|case| Entry { case, ..Entry::default() }).collect();
        let mut files = match fs::read_dir(self.journal_folder(block)) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Vec::new(),
            files => files?.map(|file| Ok(file?.path())).collect::<io::Result<_>>()?,
        };
        files.sort();
        for file in files {
            for line in BufReader::new(File::open(file)?).split(b'\n') {
                if let Ok(entry) = serde_json::from_slice::<Entry>(&line?)
                    && cases.contains(&entry.case)
                    && let slot = &mut entries[(entry.case % BLOCK) as usize]
                    && (entry.repeat, entry.status) > (slot.repeat, slot.status)
                {
                    if self.still_holds(&entry) {
                        *slot = entry;
                    } else if entry.status == Status::Ok {
                        let repeat = Some(entry.repeat.unwrap_or(0).saturating_add(1));
                        *slot = Entry { case: entry.case, repeat, ..Entry::default() };
                    }
                }
            }
        }
        Ok(entries)
    }

    /// A power cut can lose a result whose line was kept, so the file is looked at too.
    fn still_holds(&self, entry: &Entry) -> bool {
        let is_whole =
            |bytes| self.result_file(entry.case).metadata().is_ok_and(|it| it.len() >= bytes);
        match entry.status {
            Status::Ok => {
                entry.figures.len() == self.definition.signals.len()
                    && entry.bytes.is_none_or(is_whole)
            }
            _ => entry.round.unwrap_or(0) >= self.round,
        }
    }

    pub(super) fn journal(&self) -> Journal<'_> {
        Journal { study: self, block: None, entries: Vec::new() }
    }

    /// The cases that have yet to run, in order.
    pub(super) fn pending(&self) -> impl Iterator<Item = Result<u64>> {
        let mut journal = self.journal();
        (0..self.definition.cases).filter_map(move |case| {
            journal.get(case).map(|it| (it.status == Status::Pending).then_some(case)).transpose()
        })
    }

    /// For a study that others are running: counts the cases that have finished, and those of them
    /// that failed. `whole` keeps the counts of the blocks that need no second look.
    pub fn progress(&self, whole: &mut HashMap<u64, [u64; 2]>) -> Result<[u64; 2]> {
        let (mut journal, mut sums) = (self.journal(), [0, 0]);
        for block in 0..self.definition.cases.div_ceil(BLOCK) {
            let mut counts = whole.get(&block).copied().unwrap_or_default();
            if counts[0] == 0 {
                journal.get(block * BLOCK)?;
                let count =
                    |status| journal.entries.iter().filter(|it| it.status == status).count();
                counts = [count(Status::Ok) + count(Status::Failed), count(Status::Failed)]
                    .map(|n| n as u64);
                whole.extend((count(Status::Pending) == 0).then_some((block, counts)));
            }
            sums = [sums[0] + counts[0], sums[1] + counts[1]];
        }
        Ok(sums)
    }

    pub fn count_pending(&self) -> Result<u64> {
        self.pending().map(|case| case.map(|_| 1)).sum()
    }
}

/// Reads the entries a block at a time.
pub(super) struct Journal<'a> {
    study: &'a Study,
    block: Option<u64>,
    entries: Vec<Entry>,
}

impl Journal<'_> {
    pub fn get(&mut self, case: u64) -> Result<&Entry> {
        let block = case / BLOCK;
        if self.block != Some(block) {
            let unreadable = |cause| Error::reading(&self.study.journal_folder(block), &cause);
            self.entries.clear();
            self.entries = self.study.read_block(block).map_err(unreadable)?;
            self.block = Some(block);
        }
        Ok(&self.entries[(case % BLOCK) as usize])
    }
}
