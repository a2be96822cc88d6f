//! Finds how a CSV file is laid out: its separator, its header, and the column of times.

use csv::{ReaderBuilder, StringRecord};

use crate::scenario::physical::Measure;

/// How far down a header may be.
pub(super) const MOST_TITLE_ROWS: usize = 200;

pub(super) struct Dialect {
    pub separator: u8,
    /// The rows up to and including the header, as [`rows`] counts them.
    pub skip: usize,
    pub header: TextRow,
    /// The position of the times.
    pub time: usize,
}

pub(super) struct TextRow {
    /// Where it begins in the text.
    pub offset: usize,
    pub cells: StringRecord,
}

/// The rows that hold anything.
pub(super) fn rows(text: &str, separator: u8) -> impl Iterator<Item = TextRow> {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true);
    // Valid UTF-8 in memory, read with rows of any length, gives no errors.
    let records = builder.from_reader(text.as_bytes()).into_records().map_while(Result::ok);
    records.filter(|cells| cells.iter().any(|cell| !cell.trim().is_empty())).map(|cells| {
        let start = cells.position().map_or(0, |position| position.byte() as usize);
        let line_ends = text.as_bytes()[start..].iter().take_while(|b| matches!(b, b'\r' | b'\n'));
        TextRow { offset: start + line_ends.count(), cells }
    })
}

/// A spreadsheet's `#N/A` is no comment.
pub(super) fn is_comment(row: &TextRow) -> bool {
    let after = row.cells[0].strip_prefix('#');
    after.is_some_and(|after| after.starts_with(' ') || row.cells.len() == 1)
}

/// Whether the last row, written as `rest`, has swallowed others.
pub(super) fn ends_in_open_quote(rest: &str, row: &TextRow) -> bool {
    let has_line_end = row.cells.iter().next_back().is_some_and(|cell| cell.contains(['\n', '\r']));
    has_line_end && rest.matches('"').count() % 2 == 1
}

impl Dialect {
    /// The header is a row that names the times. Of several, such as a title's `Time;12:30`, it is
    /// the last before the numbers begin.
    pub fn find(text: &str) -> Option<Self> {
        b",;\t|".iter().filter_map(|&separator| Self::with(text, separator)).max_by_key(|layout| {
            (layout.header.offset, layout.header.cells.len(), layout.separator == b',')
        })
    }

    fn with(text: &str, separator: u8) -> Option<Self> {
        let mut found: Option<Self> = None;
        for (index, row) in rows(text, separator).take(MOST_TITLE_ROWS).enumerate() {
            let time = found.as_ref().and_then(|layout| row.cells.get(layout.time));
            if time.is_some_and(|cell| cell.trim().replace(',', ".").parse::<f64>().is_ok()) {
                break;
            }
            if let Some(time) = time_column(&row.cells) {
                found = Some(Self { separator, skip: index + 1, header: row, time });
            }
        }
        found
    }
}

fn time_column(header: &StringRecord) -> Option<usize> {
    if header.len() < 2 {
        return None;
    }
    let names: Vec<String> = header.iter().map(|cell| time_heading(cell).0).collect();
    let time = names.iter().position(|name| name.eq_ignore_ascii_case("time"));
    time.or_else(|| names.iter().position(|name| name == "t"))
}

/// A heading's name and unit. That of the times may also be `time (s)` or `time/s`, or open a
/// comment as NumPy's does.
pub(super) fn time_heading(cell: &str) -> (String, Option<String>) {
    let cell = unquoted(cell.trim().trim_start_matches('#'));
    let slash = || cell.split_once('/').filter(|(_, unit)| is_unit(unit));
    let bracketed =
        cell.strip_suffix([')', ']', '）']).and_then(|rest| rest.split_once(['(', '[', '（']));
    match bracketed.or_else(slash) {
        Some((name, unit)) => (name.trim().into(), Some(unit.trim().into())),
        None => (cell.into(), None),
    }
}

/// Splits `speed [km/h]`. Without the space, only a known unit is split off, since `x[1]` is a
/// name.
pub(super) fn split_unit(heading: &str) -> Option<(&str, &str)> {
    let (name, unit) = heading.strip_suffix(']')?.rsplit_once('[')?;
    let is_split = name.ends_with(' ') || (unit != "1" && is_unit(unit));
    (is_split && !name.trim().is_empty()).then(|| (name.trim(), unit.trim()))
}

/// Splits `speed (km/h)`. Without the space, only a known unit is split off. The heading may still
/// be a name as a whole, as `der(h)` is, which only its reader can tell.
pub(super) fn split_round_unit(heading: &str) -> Option<(&str, &str)> {
    // East Asian keyboards give brackets of full width, which have their space built in.
    const OPENING: [char; 2] = ['(', '（'];
    const CLOSING: [char; 2] = [')', '）'];
    let inside = heading.strip_suffix(CLOSING)?;
    let mut depth = 0;
    let (opening, bracket) = inside.char_indices().rev().find(|&(_, letter)| {
        depth += i32::from(CLOSING.contains(&letter)) - i32::from(OPENING.contains(&letter));
        depth < 0
    })?;
    let (name, unit) = (&inside[..opening], inside[opening + bracket.len_utf8()..].trim());
    let is_call = matches!(name, "der" | "pre" | "previous") || matches!(unit, "1" | "t");
    let is_split = name.ends_with(' ') || bracket != '(' || (!is_call && is_unit(unit));
    (is_split && !name.trim().is_empty()).then(|| (name.trim(), unit))
}

fn is_unit(name: &str) -> bool {
    Measure::named(name, &[]).base.is_some()
}

/// A cell without the space around it, nor the quotes that such space hides from a CSV parser.
pub(super) fn unquoted(cell: &str) -> &str {
    let trimmed = cell.trim();
    let inside = trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inside.filter(|_| trimmed.len() < cell.len()).unwrap_or(trimmed)
}

/// Without the apostrophe that our results put before text that a spreadsheet would evaluate.
pub(crate) fn unguarded(text: &str) -> &str {
    let guarded = |rest: &&str| rest.starts_with(['=', '+', '-', '@', '\t', '\r', '\'']);
    text.strip_prefix('\'').filter(guarded).unwrap_or(text)
}
