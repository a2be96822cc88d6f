//! The values of a parameter set (SSV), and what becomes of each on its way to a variable.

use super::document::Ssd;
use crate::{
    Error, Result,
    error::Origin,
    fmi::Value,
    scenario::{
        Assignment, Entries,
        exchange::{
            components::Components,
            hop::{Hop, Meaning},
            route::Route,
            tag::Tag,
        },
    },
};

/// A parameter's value and its way so far. Nothing is judged until it reaches a variable, since a
/// parameter that reaches none is ignored.
#[derive(Clone)]
pub(super) struct Constant {
    value: Result<Value>,
    route: Route,
    pub origin: Origin,
}

impl Constant {
    pub fn through(mut self, hop: &Hop, to: Meaning) -> Self {
        self.route.legs.push((hop.clone(), to));
        self
    }
}

pub(super) fn read_values(
    set: Tag,
    prefix: &str,
    document: &Ssd,
    for_libcosim: bool,
) -> Result<Vec<(String, Constant)>> {
    set.only(&["Parameters", "Enumerations", "Units", "MetaData", "Signature", "Annotations"])?;
    let definitions = document.definitions.with(set);
    let read = |parameter: Tag| {
        let name = parameter.required("name")?;
        let route = Route { start: definitions.meaning(parameter), legs: Vec::new(), for_libcosim };
        let constant =
            Constant { value: scalar(parameter, name), route, origin: parameter.origin() };
        Ok((format!("{prefix}{name}"), constant))
    };
    set.list("Parameters", &["Parameter"])?.into_iter().map(read).collect()
}

/// Where the FMU is absent, the value keeps its unit, to be converted once the FMU is there.
pub(super) fn assign(
    scenario: &mut Entries,
    components: &Components,
    unit: usize,
    variable: &str,
    constant: Constant,
) -> Result<()> {
    let Constant { value, route, origin } = constant;
    let value = value?;
    let scaling = route.scaling(&format!("{}.{variable}", scenario.units.keys()[unit]))?;
    let value = route.apply(&scaling, &value).map_err(|error| error.at(&origin))?;
    let is_absent = components.variables(unit).is_none();
    let entry = &mut scenario.units[unit];
    let value = match (value, scaling.measure.filter(|_| is_absent)) {
        _ if is_absent && scaling.is_premature => {
            let fmu = entry.path.display();
            let error =
                Error::input(format!("the unit of `{variable}` is needed, but there is no {fmu}"));
            return Err(error.help("put the FMU in place").at(&origin));
        }
        (Value::Real(number), Some(measure)) => format!("{number:?} {}", measure.name).into(),
        (value, _) => value,
    };
    entry.set.push(Assignment { name: variable.into(), value, origin });
    Ok(())
}

/// The value is an attribute of the type's element, or of its one `Value`.
fn scalar(parameter: Tag, name: &str) -> Result<Value> {
    let typed = parameter.children().find(|child| child.name() != "Annotations");
    let typed = typed.ok_or_else(|| parameter.error(format!("`{name}` has no value")))?;
    let mut values = typed.children().filter(|child| child.name() == "Value");
    let holder = values.next().unwrap_or(typed);
    match parameter.child("Dimension").or(values.next()) {
        Some(array) => {
            Err(array.error(format!("`{name}` is an array, which FMI 2.0 does not support")))
        }
        None => holder.typed(typed.name(), "value"),
    }
}
