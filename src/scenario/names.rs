//! Resolves `UNIT.VAR` and patterns against the names that exist. Both parts may hold dots.

use std::{
    collections::{BTreeMap, HashMap},
    ops::Bound,
    sync::{Arc, OnceLock},
};

use wildmatch::WildMatch;

use super::{Port, Source, System};
use crate::{
    Error, Result,
    fmi::{Causality, Description},
    index::{IdVec, UnitId},
    text::{MOST_LISTED, listed},
};

/// An index of a system's names, built when it is first needed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names(OnceLock<Arc<Index>>);

#[derive(Debug)]
struct Index {
    units: BTreeMap<String, UnitId>,
    /// Units of one FMU share theirs.
    variables: IdVec<UnitId, Arc<HashMap<String, usize>>>,
}

impl System {
    /// The variable called `UNIT.VAR`, or `VAR` for a single FMU.
    pub fn find(&self, name: &str) -> Result<Port> {
        self.find_as("variable", name, |_| true)
    }

    /// As [`find`](Self::find). An error calls what was wanted `role`, and suggests only
    /// variables that `fit` it.
    pub(super) fn find_as(
        &self,
        role: &str,
        name: &str,
        fit: impl Fn(Port) -> bool,
    ) -> Result<Port> {
        let mut found = self.readings(name).filter_map(|(unit, rest)| self.port(unit, rest));
        match (found.next(), found.next()) {
            (Some(a), Some(b)) if a.unit != b.unit && !self.single => {
                let [a, b] = [a, b].map(|port| &self.units[port.unit].name);
                Err(Error::input(format!("`{name}` names a variable of both `{a}` and `{b}`"))
                    .help("rename one of the units"))
            }
            (Some(port), _) => Ok(port),
            (None, _) => Err(match self.readings(name).last() {
                Some((unit, rest)) => self.no_variable(unit, role, rest, fit),
                None => self.no_unit(name),
            }),
        }
    }

    pub(super) fn find_exact(&self, name: &str) -> Option<Port> {
        self.readings(name).find_map(|(unit, rest)| self.port(unit, rest))
    }

    /// A unit's variable by its bare name.
    pub(super) fn find_in(&self, unit: UnitId, name: &str) -> Result<Port> {
        self.port(unit, name).ok_or_else(|| self.no_variable(unit, "variable", name, |_| true))
    }

    pub(super) fn find_unit(&self, name: &str) -> Result<UnitId> {
        self.index().units.get(name).copied().ok_or_else(|| {
            Error::input(format!("there is no unit `{name}`"))
                .suggest(name, self.units.iter().map(|unit| unit.name.as_str()))
        })
    }

    /// The variable of exactly this name, or else all that match it with `*` and `?`.
    pub fn matching(&self, pattern: &str) -> Result<Vec<Port>> {
        let is_exact = self.find_exact(pattern).is_some();
        let Some(wild) = pattern.find(['*', '?']).filter(|_| !is_exact) else {
            return Ok(vec![self.find(pattern)?]);
        };
        // Only units that agree with the text before the first wildcard are searched.
        let head = &pattern[..wild];
        let later = self.index().units.range::<str, _>((Bound::Included(head), Bound::Unbounded));
        let longer = later.take_while(|(name, _)| name.starts_with(head)).map(|(_, &unit)| unit);
        let mut units: Vec<UnitId> = self.readings(head).map(|(unit, _)| unit).collect();
        units.extend(longer.filter(|_| !self.single));
        units.sort_unstable();
        units.dedup();

        let glob = WildMatch::new(pattern);
        let matches = |&port: &Port| {
            let variable = self.variable(port);
            let is_table = self.units[port.unit].is_table();
            match variable.causality {
                Causality::Independent => false,
                Causality::Local if is_table => false,
                _ if self.single && glob.matches(&variable.name) => true,
                _ if self.single && !head.contains('.') => false,
                _ => glob.matches(&self.name(port)),
            }
        };
        let ports: Vec<Port> =
            units.into_iter().flat_map(|unit| self.ports(unit)).filter(matches).collect();
        if ports.is_empty() {
            return Err(Error::input(format!("no variable matches `{pattern}`"))
                .help("`cosimo info FMU` lists an FMU's variables"));
        }
        Ok(ports)
    }

    pub fn ports(&self, unit: UnitId) -> impl Iterator<Item = Port> + use<> {
        let count = self.units[unit].description.variables.len();
        (0..count).map(move |variable| Port { unit, variable })
    }

    /// Each way to split a name into a unit and the rest.
    fn readings<'a>(&'a self, name: &'a str) -> impl Iterator<Item = (UnitId, &'a str)> {
        let units = &self.index().units;
        let split = move |(dot, _)| Some((*units.get(&name[..dot])?, &name[dot + 1..]));
        self.single
            .then_some((UnitId::FIRST, name))
            .into_iter()
            .chain(name.match_indices('.').filter_map(split))
    }

    fn port(&self, unit: UnitId, name: &str) -> Option<Port> {
        Some(Port { unit, variable: *self.index().variables[unit].get(name)? })
    }

    fn no_variable(
        &self,
        unit: UnitId,
        role: &str,
        name: &str,
        fit: impl Fn(Port) -> bool,
    ) -> Error {
        let known: Vec<&str> =
            self.ports(unit).filter(|&p| fit(p)).map(|p| self.variable(p).name.as_str()).collect();
        let spec = &self.units[unit];
        let help = match &spec.source {
            _ if known.is_empty() => format!("it has no {role}s"),
            // `info` cannot reach an FMU inside an archive.
            Source::Fmu(fmu) if known.len() > MOST_LISTED && fmu.path.exists() => {
                format!("`cosimo info {}` lists its variables", fmu.path.display())
            }
            _ => format!("its {role}s are {}", listed(known.iter().copied())),
        };
        Error::input(format!("unit `{}` has no {role} `{name}`", spec.name))
            .with_unit(&spec.name)
            .help(help)
            .suggest(name, known)
    }

    fn no_unit(&self, name: &str) -> Error {
        let units = self.units.iter().map(|unit| unit.name.as_str());
        let owner = self.units.ids().iter().find_map(|unit| self.port(unit, name));
        match (owner, name.split_once('.')) {
            (None, Some((unit, _))) => {
                Error::input(format!("there is no unit `{unit}`, for `{name}`"))
                    .help(format!("the units are {}", listed(units.clone())))
                    .suggest(unit, units)
            }
            _ => Error::input(format!("`{name}` names no unit")).help(match owner {
                Some(port) => format!("did you mean `{}`?", self.name(port)),
                None => "write a variable as UNIT.VAR".into(),
            }),
        }
    }

    fn index(&self) -> &Index {
        self.names.0.get_or_init(|| {
            let mut by_description = HashMap::new();
            let variables = self.units.iter().map(|unit| {
                let entry = by_description.entry(Arc::as_ptr(&unit.description));
                Arc::clone(entry.or_insert_with(|| Arc::new(positions(&unit.description))))
            });
            Arc::new(Index {
                variables: variables.collect(),
                units: self.units.enumerated().map(|(id, unit)| (unit.name.clone(), id)).collect(),
            })
        })
    }
}

/// Of two variables with one name, the first wins.
pub(super) fn positions(description: &Description) -> HashMap<String, usize> {
    let variables = description.variables.iter().enumerate().rev();
    variables.map(|(position, variable)| (variable.name.clone(), position)).collect()
}
