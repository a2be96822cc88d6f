//! Makes units of CSV tables, and wires those of `--input` to the inputs that they name.

use std::{borrow::Cow, collections::HashMap, sync::Arc};

use indexmap::IndexMap;
use wildmatch::WildMatch;

use super::{
    unit_spec,
    wires::{Wire, Wires, can_be_driven},
};
use crate::{
    Error, Result,
    error::{Origin, nearest},
    fmi::{Kind, Variable},
    scenario::{
        Interpolation, Link, Model, Placed, Port, Scenario, Source, System, UnitEntry, UnitSpec,
        signals::{Consumer, Signals, Table},
    },
    text::{listed, seconds},
    warnings::warning,
};

#[derive(Default)]
pub(super) struct Tables(Vec<Entry>);

struct Entry {
    unit: usize,
    table: Table,
    /// For each column.
    held: Vec<bool>,
    is_input: bool,
}

/// A unit for each `--input`, under a name that is free.
pub(super) fn input_units(scenario: &Scenario) -> impl Iterator<Item = (String, UnitEntry)> {
    let names = (1..).map(|n| if n == 1 { "input".into() } else { format!("input{n}") });
    let entries = scenario.input_files.iter();
    let entries = entries.map(|path| UnitEntry::new(Model::Csv, path.clone(), Origin::default()));
    names.filter(|name| !scenario.units.contains_key(name)).zip(entries)
}

impl Tables {
    /// The unit has only its columns' names until [`finish`](Self::finish).
    pub fn add(
        &mut self,
        unit: usize,
        name: &str,
        entry: &UnitEntry,
        is_input: bool,
    ) -> Result<UnitSpec> {
        let table = Table::read(&entry.path, &entry.shown)?;
        let signals = Signals::default();
        let description = Arc::new(signals.describe(&table));
        self.0.push(Entry { unit, held: vec![false; table.columns.len()], table, is_input });
        Ok(unit_spec(name, entry, description, Source::Builtin(Arc::new(signals))))
    }

    /// The last time in any table.
    pub fn end(&self) -> Option<f64> {
        self.0.iter().filter_map(|entry| entry.table.times.last().copied()).reduce(f64::max)
    }

    pub fn input_wires(&self, system: &System) -> Result<Vec<Wire<'static>>> {
        let mut wires = Vec::new();
        for Entry { unit, table, .. } in self.0.iter().filter(|entry| entry.is_input) {
            let mut skipped = Vec::new();
            for (variable, column) in table.columns.iter().enumerate() {
                let whole =
                    system.find_exact(&column.heading).filter(|_| column.heading != column.name);
                let target = match whole {
                    Some(port) => Some(port),
                    None => {
                        named_variable(system, &column.name).map_err(|e| e.at(&table.origin))?
                    }
                };
                let Some(target) = target.filter(|&port| can_be_driven(system.variable(port)))
                else {
                    skipped.push(column.name.as_str());
                    continue;
                };
                let source = Port { unit: *unit, variable };
                let mut link =
                    Link::new(system.name(target), system.name(source), table.origin.clone());
                // What looked like a unit is part of the input's name.
                link.convert = whole.is_none();
                wires.push(Wire { target, sources: vec![source], link: Cow::Owned(link) });
            }
            if skipped.len() == table.columns.len() {
                return Err(Error::input(format!("no column names an input: {}", listed(skipped)))
                    .help("name each column after the input that it feeds")
                    .at(&table.origin));
            }
            if !skipped.is_empty() {
                warning!("--input skips the columns that are not inputs: {}", listed(skipped));
            }
        }
        Ok(wires)
    }

    /// Gives each column the type of what it feeds.
    pub fn finish(mut self, scenario: &Scenario, system: &mut System, wires: &Wires) -> Result<()> {
        self.choose_interpolation(scenario)?;
        let mut targets: HashMap<Port, (Port, bool)> = HashMap::new();
        for wire in wires.connect.iter().chain(&wires.initial).filter(|_| !self.0.is_empty()) {
            for &source in &wire.sources {
                let target = (wire.target, !wire.link.map.is_empty());
                let known = targets.entry(source).or_insert(target);
                // A column that feeds several inputs suits the most demanding.
                let demand =
                    |port| (system.variable(port).kind, !system.variable(port).is_continuous());
                if demand(wire.target) > demand(known.0) {
                    *known = target;
                }
            }
        }
        let whole_number =
            Variable { name: "map".into(), kind: Kind::Integer, ..Variable::default() };
        for Entry { unit, table, held, .. } in self.0 {
            let consumer = |port| {
                let &(target, mapped) = targets.get(&port)?;
                let variable = if mapped { &whole_number } else { system.variable(target) };
                Some(Consumer { description: &system.units[target.unit].description, variable })
            };
            let uses: Vec<_> = held.into_iter().zip(system.ports(unit).map(consumer)).collect();
            let signals = Signals::new(&table, &uses)?;
            note_gaps(system, unit, &table);
            system.units[unit].description = Arc::new(signals.describe(&table));
            system.units[unit].source = Source::Builtin(Arc::new(signals));
        }
        Ok(())
    }

    fn choose_interpolation(&mut self, scenario: &Scenario) -> Result<()> {
        let (inputs, units): (Vec<_>, Vec<_>) = self.0.iter_mut().partition(|e| e.is_input);
        for entry in units {
            let rules = &scenario.units[entry.unit].interpolate;
            apply_rules(vec![entry], rules)?;
        }
        let held = scenario
            .held_inputs
            .iter()
            .map(|pattern| (pattern.clone().into(), Interpolation::Hold));
        apply_rules(inputs, &held.collect::<Vec<_>>())
    }
}

/// Logs hold more than a model needs, so an unknown name is an error only if it looks like a
/// misspelt input.
fn named_variable(system: &System, name: &str) -> Result<Option<Port>> {
    let is_input = |port| can_be_driven(system.variable(port));
    if system.find_exact(name).is_none() {
        let inputs =
            (0..system.units.len()).flat_map(|unit| system.ports(unit)).filter(|&p| is_input(p));
        let names: Vec<String> =
            inputs.flat_map(|p| [system.name(p), system.variable(p).name.clone()]).collect();
        if nearest(name, names.iter().map(String::as_str)).is_none() {
            return Ok(None);
        }
    }
    system.find_as("input", name, is_input).map(Some)
}

/// An exact name wins over a pattern.
fn apply_rules(entries: Vec<&mut Entry>, rules: &[(Placed<String>, Interpolation)]) -> Result<()> {
    let mut columns = IndexMap::new();
    for Entry { table, held, .. } in entries {
        columns.extend(table.columns.iter().map(|column| column.name.as_str()).zip(held));
    }
    for (Placed { value: pattern, origin }, rule) in rules {
        let matching = columns.get_index_of(pattern.as_str()).map_or_else(
            || {
                let glob = WildMatch::new(pattern);
                (0..columns.len()).filter(|&at| glob.matches(columns.keys()[at])).collect()
            },
            |exact| vec![exact],
        );
        if matching.is_empty() {
            return Err(Error::input(format!("no column matches `{pattern}`"))
                .help(format!("the columns are {}", listed(columns.keys().copied())))
                .suggest(pattern, columns.keys().copied())
                .at(origin));
        }
        matching.into_iter().for_each(|at| *columns[at] = *rule == Interpolation::Hold);
    }
    Ok(())
}

/// A table that misses part of the run often has its times in another unit.
fn note_gaps(system: &System, unit: usize, table: &Table) {
    let (first, last) = (table.times[0], table.times[table.times.len() - 1]);
    let (settings, slack) = (&system.settings, system.settings.step / 2.0);
    if first < last && (settings.start < first - slack || settings.stop > last + slack) {
        let (name, first, last) = (&system.units[unit].name, seconds(first), seconds(last));
        log::info!(
            "table `{name}` runs from {first} to {last}; beyond that, its nearest row holds"
        );
    }
}
