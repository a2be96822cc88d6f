//! Traces each unit's connector back, through any systems, to a unit's output or to a parameter's
//! value.

use super::{Reader, connectors::Owner};
use crate::{
    Error, Result,
    fmi::Variability,
    scenario::{
        exchange::route::{Hop, Route},
        physical::Measure,
    },
};

/// The connector that a way begins at, and each hop with the connector that it reaches.
struct Way {
    first: usize,
    hops: Vec<(Hop, usize)>,
}

impl Reader<'_> {
    /// Turns each way into a link or a start value.
    pub(super) fn trace_connections(&mut self) -> Result<()> {
        for target in 0..self.connectors.all.len() {
            let end = &self.connectors.all[target];
            let (Owner::Unit(unit), Some((_, last))) = (end.owner, &end.source) else { continue };
            let origin = last.origin.clone();
            let way = self.way_to(target).map_err(|error| error.at(&origin))?;
            let (source, end) = (&self.connectors.all[way.first], &self.connectors.all[target]);
            let variable = self.bare_name(unit, target).to_owned();
            if source.owner == Owner::System {
                self.pass_constant(&way, unit, &variable)?;
                continue;
            }
            let link = self.route(&way)?.into_link(end.name.clone(), source.name.clone(), origin);
            let known = self.roster.variables(unit).and_then(|all| all.get(&variable));
            let is_tunable = known.is_some_and(|known| known.variability == Variability::Tunable);
            match end.is_parameter && !is_tunable {
                true => self.scenario.initial.push(link),
                false => self.scenario.connect.push(link),
            }
        }
        Ok(())
    }

    fn way_to(&mut self, target: usize) -> Result<Way> {
        let all = &self.connectors.all;
        let mut way = Way { first: target, hops: Vec::new() };
        while let Some((source, hop)) = &all[way.first].source {
            way.hops.push((hop.clone(), way.first));
            way.first = *source;
            if all[way.first].owner != Owner::System {
                break;
            }
            if way.hops.len() > all.len() {
                let name = &all[target].name;
                return Err(Error::input(format!(
                    "the connections to `{name}` go round in a circle"
                )));
            }
        }
        self.library.spend(way.hops.len() - 1)?;
        way.hops.reverse();
        Ok(way)
    }

    /// The outermost value on the way wins. With none, the variable keeps its own.
    fn pass_constant(&mut self, way: &Way, unit: usize, variable: &str) -> Result<()> {
        let mut constant = self.connectors.all[way.first].constant.clone();
        for (hop, connector) in &way.hops {
            constant = match constant {
                Some(constant) => Some(constant.through(hop, self.measure(*connector).as_ref())?),
                None => self.connectors.all[*connector].constant.clone(),
            };
        }
        constant.map_or(Ok(()), |constant| self.assign(unit, variable, constant))
    }

    fn route(&self, way: &Way) -> Result<Route> {
        // Where the SSD names no unit, the FMUs' are left to the scenario's own conversion.
        let mut connectors = way.hops.iter().map(|hop| hop.1).chain([way.first]);
        let names_units = connectors.any(|each| self.connectors.all[each].measure.is_some());
        let measure = |connector| self.measure(connector).filter(|_| names_units);
        let mut route = Route::from(measure(way.first));
        for (hop, connector) in &way.hops {
            route.extend(hop, measure(*connector).as_ref())?;
        }
        Ok(route)
    }

    fn measure(&self, connector: usize) -> Option<Measure> {
        let own = &self.connectors.all[connector];
        own.measure.clone().or_else(|| match own.owner {
            Owner::Unit(unit) => {
                self.roster.variables(unit)?.measure(self.bare_name(unit, connector))
            }
            Owner::System => None,
        })
    }

    fn bare_name(&self, unit: usize, connector: usize) -> &str {
        &self.connectors.all[connector].name[self.scenario.units.keys()[unit].len() + 1..]
    }
}
