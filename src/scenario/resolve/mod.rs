//! Checks a [`Scenario`] against its FMUs and tables, to give a [`System`].

mod couplings;
mod input_columns;
mod settings;
mod tables;
mod wires;

use std::{collections::HashSet, sync::Arc};

use indexmap::IndexMap;

use self::tables::Tables;
use super::{
    Column, Model, Placed, Port, Scenario, Source, System, UnitEntry, UnitSpec, physical::Measure,
    start_value,
};
use crate::{
    Error, Result,
    fmi::{Causality, Description, Reactivity},
    import::{self, Calling, Isolation},
    index::{IdVec, UnitId},
    text::{listed, rounded},
    warnings::{Warnings, warning},
};

impl Scenario {
    /// Opens the FMUs' descriptions and checks every name and setting. Runs no FMU's code.
    pub(crate) fn resolve(&self) -> Result<System> {
        let warnings = Warnings::starting_with(&self.warnings);
        let system = warnings.collect(|| self.build_system())?;
        Ok(System { warnings: warnings.to_vec(), ..system })
    }

    fn build_system(&self) -> Result<System> {
        if self.units.is_empty() {
            return Err(Error::input("the scenario has no units")
                .help("add a table such as [units.car], with fmu = \"car.fmu\"")
                .at(&self.origin));
        }
        let mut tables = Tables::default();
        let mut units = IdVec::default();

        for (name, entry) in &self.units {
            if name.trim().is_empty() || name.contains(char::is_control) {
                let error = Error::input(format!("{name:?} cannot be a unit's name"));
                return Err(error.help("use printable characters").at(&entry.origin));
            }
            let unit = match entry.model {
                Model::Csv => tables.add(units.next_id(), name, entry, false),
                Model::Fmu => self
                    .fmus
                    .open(entry)
                    .map(|fmu| unit_spec(name, entry, fmu.description.clone(), Source::Fmu(fmu))),
            };
            units.push(unit.map_err(|error| error.at(&entry.origin))?);
        }
        for (name, entry) in tables::input_units(self) {
            units.push(tables.add(units.next_id(), &name, &entry, true)?);
        }

        count_peers(&mut units);

        let mut system = System {
            settings: settings::resolve(self, &units, tables.end())?,
            units,
            couplings: Vec::new(),
            initial: Vec::new(),
            constraints: Vec::new(),
            columns: Vec::new(),
            single: self.single,
            files: self.inputs(),
            folders: self.folders.clone(),
            names: Default::default(),
            warnings: Vec::new(),
        };
        if let Some(Placed { value, origin }) = &self.run.order {
            system.settings.order = Some(order(&system, value).map_err(|error| error.at(origin))?);
        }
        let wires = wires::resolve(self, &system, &tables)?;
        tables.finish(self, &mut system, &wires)?;
        couplings::resolve(&mut system, wires)?;
        self.resolve_start_values(&mut system)?;
        system.columns = self.columns(&system)?;
        if self.for_libcosim {
            super::exchange::libcosim::compare_with_libcosim(&system);
        }
        Ok(system)
    }

    fn resolve_start_values(&self, system: &mut System) -> Result<()> {
        let own = self.units.values().zip(system.units.ids().iter()).flat_map(|(entry, unit)| {
            entry.set.iter().map(move |assignment| (Some(unit), assignment))
        });
        let connected: HashSet<Port> = system.couplings.iter().map(|c| c.target).collect();
        let mut values = IndexMap::new();
        for (unit, assignment) in own.chain(self.overrides.iter().map(|each| (None, each))) {
            let here = |error: Error| error.at(&assignment.origin);
            let port = match unit {
                Some(unit) => system.find_in(unit, &assignment.name).map_err(here)?,
                None => system.find(&assignment.name).map_err(here)?,
            };
            if unit.is_none() && connected.contains(&port) {
                warning!(
                    "`{}` is connected, so its source replaces the value set",
                    assignment.name
                );
            }
            values.insert(port, start_value(system, port, &assignment.value).map_err(here)?);
        }
        for (port, value) in values {
            let variable = system.variable(port);
            let (min, max) = (variable.min.unwrap_or(f64::MIN), variable.max.unwrap_or(f64::MAX));
            let broken = match value.as_f64() {
                Some(number) if number < min && variable.min.is_some() => Some(("minimum", min)),
                Some(number) if number > max && variable.max.is_some() => Some(("maximum", max)),
                _ => None,
            };
            // FMI has no open bounds, so this minimum stands for "above zero".
            if let Some(("minimum", f64::MIN_POSITIVE)) = broken {
                warning!("`{}` is set to {value}, but must be positive", system.name(port));
            } else if let Some((bound, limit)) = broken {
                let (name, limit) = (system.name(port), rounded(limit, 12));
                warning!("`{name}` is set to {value}, beyond its declared {bound} of {limit}");
            }
            system.units[port.unit].start_values.push((port.variable, value));
        }
        Ok(())
    }

    fn columns(&self, system: &System) -> Result<Vec<Column>> {
        let mut ports = Vec::new();
        match &self.run.record {
            Some(Placed { value: patterns, origin }) => {
                for pattern in patterns {
                    let found = system.matching(pattern).map_err(|error| {
                        match pattern.split_once(',').map(|(first, _)| system.matching(first)) {
                            Some(Ok(_)) if origin.file.is_none() => error
                                .help("repeat --record for each name; a comma does not part them"),
                            Some(Ok(_)) => {
                                error.help("write a list, with each name in its own quotes")
                            }
                            _ => error,
                        }
                    });
                    ports.extend(found.map_err(|error| error.at(origin))?);
                }
            }
            None => {
                let all = system
                    .units
                    .ids()
                    .iter()
                    .take(self.units.len())
                    .flat_map(|unit| system.ports(unit));
                ports.extend(all.filter(|&p| system.variable(p).causality == Causality::Output));
            }
        }
        let mut seen = HashSet::new();
        ports.retain(|&port| seen.insert(port));
        let column = |port: Port| {
            let bare = &system.variable(port).name;
            let is_bare = self.single && port.unit == UnitId::FIRST && bare != "time";
            Column { name: if is_bare { bare.clone() } else { system.name(port) }, port }
        };
        Ok(ports.into_iter().map(column).collect())
    }
}

fn unit_spec(
    name: &str,
    entry: &UnitEntry,
    description: Arc<Description>,
    source: Source,
) -> UnitSpec {
    let quirks = description.quirks;
    let needs_worker = entry.timeout.is_some() || quirks.own_folder;
    let isolation = entry.isolation.or(needs_worker.then_some(Isolation::Process));
    let delayed = quirks.one_exchange.then_some(Reactivity::Delayed);
    UnitSpec {
        name: name.into(),
        source,
        start_values: Vec::new(),
        inputs: entry.inputs.or(delayed),
        outputs: entry.outputs.or(delayed),
        tolerance: entry.tolerance.or(description.experiment.tolerance),
        extrapolate: entry.extrapolate,
        step: entry.step,
        pinned: entry.pinned,
        options: import::Options {
            isolation: isolation.unwrap_or_default(),
            timeout: entry.timeout,
            calling: Calling { time_unit: time_unit(name, &description), ..Calling::default() },
            ..Default::default()
        },
        origin: entry.origin.clone(),
        description,
    }
}

/// The seconds in the unit of an FMU's independent variable, if that is another.
fn time_unit(name: &str, description: &Description) -> Option<f64> {
    let time = description.variables.iter().find(|it| it.causality == Causality::Independent)?;
    let measure = Measure::of(description, time)?;
    if measure.seconds().is_none() {
        warning!(
            "`{name}` counts `{}` in `{}`, which is no known unit of time; it is given seconds",
            time.name,
            measure.name
        );
    }
    measure.seconds().filter(|&seconds| seconds != 1.0)
}

/// Units of one FMU use the same names of files, as do all of an exporter that is known for it.
fn count_peers(units: &mut [UnitSpec]) {
    let key = |unit: &UnitSpec| {
        let model = &unit.description;
        (!model.quirks.own_folder).then(|| (model.identifier.clone(), model.guid.clone()))
    };
    let mut counts = IndexMap::<_, usize>::new();
    units.iter().for_each(|unit| *counts.entry(key(unit)).or_default() += 1);
    units.iter_mut().for_each(|unit| unit.options.peers = counts[&key(unit)] - 1);
}

/// Tables wait for nothing, so those that `names` leaves out go first.
fn order(system: &System, names: &[String]) -> Result<Vec<UnitId>> {
    let mut is_named = IdVec::filled(false, system.units.len());
    let mut named = Vec::new();
    for name in names {
        let unit = system.find_unit(name)?;
        if std::mem::replace(&mut is_named[unit], true) {
            return Err(Error::input(format!("`order` names `{name}` twice")));
        }
        named.push(unit);
    }
    let (tables, missing): (Vec<UnitId>, Vec<UnitId>) = system
        .units
        .ids()
        .iter()
        .filter(|&unit| !is_named[unit])
        .partition(|&unit| system.units[unit].is_table());
    if !missing.is_empty() {
        let missing = listed(missing.iter().map(|&unit| system.units[unit].name.as_str()));
        return Err(Error::input(format!("`order` leaves out {missing}"))
            .help("name every unit once, or remove `order` to have it derived"));
    }
    Ok([tables, named].concat())
}
