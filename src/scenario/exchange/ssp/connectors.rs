//! Connectors, and the connections that give each at most one source.

use std::collections::HashMap;

use super::{Reader, bindings::Constant, elements::Document};
use crate::{
    Error, Result,
    fmi::Causality,
    scenario::{
        exchange::{route::Hop, tag::Tag},
        physical::Measure,
    },
};

#[derive(Default)]
pub(super) struct Connectors {
    pub all: Vec<Connector>,
    /// By full dotted name, which several may share.
    pub by_name: HashMap<String, Vec<usize>>,
}

pub(super) struct Connector {
    /// Its full dotted name.
    pub name: String,
    pub owner: Owner,
    pub is_parameter: bool,
    /// The unit that the SSD gives it, which beats the FMU's.
    pub measure: Option<Measure>,
    pub source: Option<(usize, Hop)>,
    /// What a binding gave to a system's connector.
    pub constant: Option<Constant>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Owner {
    Unit(usize),
    System,
}

/// An element as its parent sees it.
pub(super) struct Face {
    owner: Owner,
    prefix: String,
    /// Each with whether it gives a value to the outside, if its kind tells.
    connectors: HashMap<String, (usize, Option<bool>)>,
}

impl Connectors {
    fn add(
        &mut self,
        name: String,
        owner: Owner,
        is_parameter: bool,
        measure: Option<Measure>,
    ) -> usize {
        self.by_name.entry(name.clone()).or_default().push(self.all.len());
        self.all.push(Connector {
            name,
            owner,
            is_parameter,
            measure,
            source: None,
            constant: None,
        });
        self.all.len() - 1
    }

    fn join(&mut self, source: usize, target: usize, hop: Hop) -> Result<()> {
        if let Some((first, _)) = &self.all[target].source {
            let [target, first, second] = [target, *first, source].map(|each| &self.all[each].name);
            let error =
                Error::input(format!("`{target}` has two sources, `{first}` and `{second}`"));
            return Err(error.help("remove one of the connections").at(&hop.origin));
        }
        self.all[target].source = Some((source, hop));
        Ok(())
    }
}

fn declared_measure(connector: Tag, document: &Document) -> Option<Measure> {
    let name = connector.children().find_map(|kind| kind.attribute("unit"))?;
    Some(Measure::named(name, &document.units))
}

impl Reader<'_> {
    pub(super) fn declare(
        &mut self,
        element: Tag,
        owner: Owner,
        prefix: &str,
        document: &Document,
    ) -> Result<Face> {
        let declared = element.list("Connectors", &["Connector"])?;
        // Each keeps its full name, so a very long one counts for more.
        let parts = (declared.len() + 1) * (1 + prefix.len() / 256);
        self.library.spend(parts).map_err(|error| error.at(&element.origin()))?;
        let mut face = Face { owner, prefix: prefix.into(), connectors: HashMap::new() };
        for tag in declared {
            let name = tag.required("name")?;
            if let Some(odd) =
                tag.children().find(|c| matches!(c.name(), "Binary" | "Clock" | "Dimension"))
            {
                let feature = odd.name();
                return Err(odd.error(format!(
                    "connector `{name}` has a `{feature}`, which FMI 2.0 does not support"
                )));
            }
            let kind = tag.attribute("kind").unwrap_or("unspecified");
            let gives = match kind {
                // A system's constant is a source on both of its sides.
                "constant" if owner == Owner::System => None,
                "output" | "calculatedParameter" | "local" | "constant" => Some(true),
                "input" | "parameter" | "structuralParameter" => Some(false),
                "inout" | "unspecified" => None,
                _ => {
                    return Err(
                        tag.error(format!("connector `{name}` is of the unknown kind `{kind}`"))
                    );
                }
            };
            let is_parameter = matches!(kind, "parameter" | "structuralParameter");
            let measure = declared_measure(tag, document);
            let connector =
                self.connectors.add(format!("{prefix}{name}"), owner, is_parameter, measure);
            face.connectors.insert(name.into(), (connector, gives));
        }
        Ok(face)
    }

    /// Gives an included system's connectors the units that only the including component states.
    pub(super) fn adopt_units(
        &mut self,
        component: Tag,
        face: &Face,
        document: &Document,
    ) -> Result<()> {
        for tag in component.list("Connectors", &["Connector"])? {
            if let Some(&(connector, _)) = face.connectors.get(tag.required("name")?) {
                let measure = &mut self.connectors.all[connector].measure;
                *measure = measure.take().or_else(|| declared_measure(tag, document));
            }
        }
        Ok(())
    }

    /// All references to a signal dictionary share one connector for each of its entries.
    pub(super) fn dictionary_reference(
        &mut self,
        tag: Tag,
        prefix: &str,
        document: &Document,
    ) -> Result<Face> {
        let name = tag.required("dictionary")?;
        let mut face = self.declare(tag, Owner::System, prefix, document)?;
        let entries =
            self.open.iter_mut().rev().find_map(|system| system.dictionaries.get_mut(name));
        let entries =
            entries.ok_or_else(|| tag.error(format!("there is no signal dictionary `{name}`")))?;
        for (entry, (connector, _)) in &mut face.connectors {
            *connector = *entries.entry(entry.clone()).or_insert(*connector);
        }
        Ok(face)
    }

    /// `start` and `end` do not give the direction; the connectors' kinds do.
    pub(super) fn connect(
        &mut self,
        tag: Tag,
        own: &mut Face,
        children: &mut HashMap<&str, Face>,
    ) -> Result<()> {
        let mut end = |element: &str, connector: &str| -> Result<(usize, Option<bool>)> {
            let name = tag.required(connector)?;
            let Some(element) = tag.attribute(element) else {
                // From inside a system, its inputs are the sources.
                let (connector, gives) = self.connector(tag, own, name)?;
                return Ok((connector, gives.map(|gives| !gives)));
            };
            match children.get_mut(element) {
                Some(face) => self.connector(tag, face, name),
                None => {
                    let error = tag.error(format!("the system has no element `{element}`"));
                    Err(error.suggest(element, children.keys().copied()))
                }
            }
        };
        let (start, end) =
            (end("startElement", "startConnector")?, end("endElement", "endConnector")?);
        let (source, target) = match (start.1, end.1) {
            (Some(first), Some(second)) if first == second => {
                let [a, b] = [start.0, end.0].map(|connector| &self.connectors.all[connector].name);
                let what = if first { "give" } else { "take" };
                let error = tag.error(format!("`{a}` and `{b}` both {what} a value"));
                return Err(
                    error.help("connect an output to an input, or correct a connector's `kind`")
                );
            }
            (Some(false), _) | (_, Some(true)) => (end.0, start.0),
            _ => (start.0, end.0),
        };

        self.connectors.join(source, target, Hop::read(tag)?)
    }

    /// Where a component declares no connector or no direction, its FMU tells.
    fn connector(
        &mut self,
        connection: Tag,
        face: &mut Face,
        name: &str,
    ) -> Result<(usize, Option<bool>)> {
        let declared = face.connectors.get(name).copied();
        let full = format!("{}{name}", face.prefix);
        let Owner::Unit(unit) = face.owner else {
            let known = face.connectors.keys().map(String::as_str);
            let missing =
                || connection.error(format!("there is no connector `{full}`")).suggest(name, known);
            return declared.ok_or_else(missing);
        };
        let causality =
            self.roster.variables(unit).and_then(|all| all.get(name)).map(|v| v.causality);
        let gives = causality.map(|c| !matches!(c, Causality::Input | Causality::Parameter));
        let (connector, declared) = declared.unwrap_or_else(|| {
            let is_parameter = causality == Some(Causality::Parameter);
            (self.connectors.add(full, face.owner, is_parameter, None), None)
        });
        Ok(*face.connectors.entry(name.into()).insert_entry((connector, declared.or(gives))).get())
    }
}
