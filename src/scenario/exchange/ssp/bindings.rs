//! Parameter bindings: values (SSV), renamed and transformed by mappings (SSM).

use std::{collections::HashMap, rc::Rc};

use super::{Reader, connectors::Owner, elements::Document};
use crate::{
    Error, Result, Value,
    error::Origin,
    import::package::xml::Element,
    scenario::{
        Assignment,
        exchange::{
            place::Place,
            route::{Hop, Route},
            tag::Tag,
        },
        extension,
        physical::Measure,
        values::is_settable,
    },
    text::listed,
    warnings::warning,
};

/// A parameter's value on its way to a variable.
#[derive(Clone)]
pub(super) struct Constant {
    value: Value,
    measure: Option<Measure>,
    /// Whether it was transformed before the unit of its destination was known.
    is_premature: bool,
    origin: Origin,
}

impl Constant {
    /// The value after a hop to something with the unit `to`.
    pub fn through(&self, hop: &Hop, to: Option<&Measure>) -> Result<Self> {
        let mut route = Route::from(self.measure.clone());
        route.extend(hop, to)?;
        let kept = self.measure.clone().filter(|_| to.is_none() && !hop.suppresses_conversion);
        Ok(Self {
            value: route.apply(&self.value).map_err(|error| error.at(&hop.origin))?,
            is_premature: kept.is_some() && (self.is_premature || hop.linear.is_some()),
            measure: to.cloned().or(kept),
            origin: self.origin.clone(),
        })
    }
}

/// Where the files of an element's bindings are found.
#[derive(Clone, Copy)]
struct Bases<'a> {
    document: &'a Document<'a>,
    component: Option<&'a Place>,
}

impl Reader<'_> {
    /// Applies an element's bindings to what is below it: the units from `first_unit` on.
    pub(super) fn bind(
        &mut self,
        element: Tag,
        prefix: &str,
        first_unit: usize,
        document: &Document,
        component: Option<&Place>,
    ) -> Result<()> {
        for binding in element.list("ParameterBindings", &["ParameterBinding"])? {
            let mut unused = Vec::new();
            for (name, constant, hop) in self.entries(binding, Bases { document, component })? {
                if !self.give(&format!("{prefix}{name}"), first_unit, &constant, &hop)? {
                    unused.push(name);
                }
            }
            if !unused.is_empty() {
                let names = listed(unused.iter().map(String::as_str));
                warning!("{}", binding.error(format!("nothing that can be set is called {names}")));
            }
        }
        Ok(())
    }

    /// Each value with the name that it is for, and how it gets there.
    fn entries(&mut self, binding: Tag, bases: Bases) -> Result<Vec<(String, Constant, Hop)>> {
        binding.only(&[
            "ParameterValues",
            "ParameterMapping",
            "MetaData",
            "Signature",
            "Annotations",
        ])?;
        let file = self.referenced(binding, "application/x-ssp-parameter-set", bases)?;
        let set = content(binding, &file, binding.child("ParameterValues"), "ParameterSet")?;
        let values =
            read_values(set, binding.attribute("prefix").unwrap_or_default(), bases.document)?;

        let Some(mapping) = binding.child("ParameterMapping") else {
            let direct = |(name, constant): (String, Constant)| {
                let hop = Hop { origin: constant.origin.clone(), ..Hop::default() };
                (name, constant, hop)
            };
            return Ok(values.into_iter().map(direct).collect());
        };
        let file = self.referenced(mapping, "application/x-ssp-parameter-mapping", bases)?;
        let mapping = content(mapping, &file, Some(mapping), "ParameterMapping")?;
        let values: HashMap<String, Constant> = values.into_iter().collect();
        let mut entries = Vec::new();
        for entry in
            mapping.only(&["MappingEntry", "MetaData", "Signature", "Annotations"])?.children()
        {
            if entry.name() == "MappingEntry"
                && let Some(constant) = values.get(entry.required("source")?)
            {
                entries.push((
                    entry.required("target")?.into(),
                    constant.clone(),
                    Hop::read(entry)?,
                ));
            }
        }
        Ok(entries)
    }

    /// The file that a binding or mapping names, unless its content is inline.
    fn referenced(
        &mut self,
        tag: Tag,
        kind: &str,
        bases: Bases,
    ) -> Result<Option<Rc<(Element, Origin)>>> {
        if let Some(other) = tag.attribute("type").filter(|&other| other != kind) {
            return Err(tag.error(format!("a `{}` of type {other} is not supported", tag.name())));
        }
        let Some(source) = tag.attribute("source") else { return Ok(None) };
        let here = |error: Error| error.at(&tag.origin());
        let base = match (tag.attribute("sourceBase"), bases.component) {
            (None | Some("SSD"), _) => bases.document.place.clone(),
            (Some("component"), Some(file)) if extension(&file.path) == "ssd" => file.clone(),
            (Some("component"), Some(archive)) => {
                self.library.unpack(archive, self.scenario).map_err(here)?
            }
            (Some(other), _) => {
                return Err(tag.error(format!("sourceBase=\"{other}\" does not apply here")));
            }
        };
        self.library.xml(&base.follow(source).map_err(here)?, self.scenario).map(Some).map_err(here)
    }

    /// Sets all that go by this full name, and says whether there were any.
    fn give(
        &mut self,
        name: &str,
        first_unit: usize,
        constant: &Constant,
        hop: &Hop,
    ) -> Result<bool> {
        let connectors = self.connectors.by_name.get(name).cloned().unwrap_or_default();
        let mut is_used = false;
        for &connector in &connectors {
            let connector = &mut self.connectors.all[connector];
            if connector.owner == Owner::System {
                connector.constant = Some(constant.through(hop, connector.measure.as_ref())?);
                is_used = true;
            }
        }
        for (dot, _) in name.match_indices('.') {
            let unit = self.scenario.units.get_index_of(&name[..dot]);
            let Some(unit) = unit.filter(|&unit| unit >= first_unit) else { continue };
            let (variable, known) = (&name[dot + 1..], self.roster.variables(unit));
            if known.is_some_and(|known| !known.get(variable).is_some_and(is_settable)) {
                continue;
            }
            let own = connectors.iter().map(|&each| &self.connectors.all[each]);
            let declared = own
                .filter(|each| each.owner == Owner::Unit(unit))
                .find_map(|each| each.measure.clone());
            let measure = declared.or_else(|| known?.measure(variable));
            self.assign(unit, variable, constant.through(hop, measure.as_ref())?)?;
            is_used = true;
        }
        Ok(is_used)
    }

    /// Where the FMU is absent, the value keeps its unit, to be converted once the FMU is there.
    pub(super) fn assign(&mut self, unit: usize, variable: &str, constant: Constant) -> Result<()> {
        let is_absent = self.roster.variables(unit).is_none();
        let entry = &mut self.scenario.units[unit];
        let value = match (constant.value, constant.measure.filter(|_| is_absent)) {
            _ if is_absent && constant.is_premature => {
                let fmu = entry.path.display();
                let error = Error::input(format!(
                    "the unit of `{variable}` is needed, but there is no {fmu}"
                ));
                return Err(error.help("put the FMU in place").at(&constant.origin));
            }
            (Value::Real(number), Some(measure)) => format!("{number:?} {}", measure.name).into(),
            (value, _) => value,
        };
        entry.set.push(Assignment { name: variable.into(), value, origin: constant.origin });
        Ok(())
    }
}

/// The element called `name`: the root of `file`, or else the child of `inline`.
fn content<'a>(
    owner: Tag<'a>,
    file: &'a Option<Rc<(Element, Origin)>>,
    inline: Option<Tag<'a>>,
    name: &str,
) -> Result<Tag<'a>> {
    let found = match file {
        Some(file) => Some(Tag::new(&file.0, &file.1)),
        None => inline.and_then(|inline| inline.child(name)),
    };
    let found = found.filter(|tag| tag.name() == name);
    found.ok_or_else(|| {
        owner.error(format!("`{}` neither holds nor names a `{name}`", owner.name()))
    })
}

fn read_values(set: Tag, prefix: &str, document: &Document) -> Result<Vec<(String, Constant)>> {
    set.only(&["Parameters", "Enumerations", "Units", "MetaData", "Signature", "Annotations"])?;
    let units = [set.physical_units("Units")?, document.units.clone()].concat();
    let read = |parameter: Tag| {
        let name = parameter.required("name")?;
        if let Some(array) = parameter.child("Dimension") {
            return Err(
                array.error(format!("`{name}` is an array, which FMI 2.0 does not support"))
            );
        }
        let typed = parameter.children().next();
        let typed = typed.ok_or_else(|| parameter.error(format!("`{name}` has no value")))?;
        let constant = Constant {
            value: typed.typed(typed.name(), "value")?,
            measure: typed.attribute("unit").map(|unit| Measure::named(unit, &units)),
            is_premature: false,
            origin: parameter.origin(),
        };
        Ok((format!("{prefix}{name}"), constant))
    };
    set.list("Parameters", &["Parameter"])?.into_iter().map(read).collect()
}
