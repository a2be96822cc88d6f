//! The Open Simulation Platform's `OspSystemStructure.xml`.

mod functions;
mod groups;
mod settings;

use self::{functions::Functions, groups::Groups};
use super::exchange::{
    components::Components,
    place::Place,
    route::{Hop, Meaning, Route},
    tag::Tag,
};
use crate::{
    Error, Result,
    error::Origin,
    fmi::Causality,
    scenario::{
        Assignment, Link, Scenario,
        physical::{Conversion, Measure},
        values::is_settable,
    },
    text::counted,
    warnings::warning,
};

/// One end of a connection.
#[derive(Clone)]
struct End {
    unit: usize,
    variable: String,
    /// The unit that its variable group gives it.
    measure: Option<Measure>,
}

impl End {
    fn read(tag: Tag, scenario: &Scenario) -> Result<Self> {
        Ok(Self {
            unit: simulator(tag, scenario)?,
            variable: tag.required("name")?.into(),
            measure: None,
        })
    }

    fn name(&self, scenario: &Scenario) -> String {
        format!("{}.{}", scenario.units.keys()[self.unit], self.variable)
    }
}

pub(super) fn read(scenario: &mut Scenario, root: Tag, place: &Place) -> Result<()> {
    scenario.for_libcosim = true;
    let mut components = Components::default();
    for tag in root.list("Simulators", &["Simulator"])? {
        add_simulator(tag, place, scenario, &mut components)?;
    }
    if scenario.units.is_empty() {
        return Err(root
            .error("the system has no simulators")
            .help("add a `Simulator` to `Simulators`"));
    }
    settings::read(scenario, root)?;

    let (mut functions, mut groups) = (Functions::read(root)?, Groups::new(place));
    let mut pairs = Vec::new();
    let kinds = [
        "VariableConnection",
        "VariableGroupConnection",
        "SignalConnection",
        "SignalGroupConnection",
    ];
    for tag in root.list("Connections", &kinds)? {
        let mut children: Vec<Tag> = tag.children().collect();
        children.sort_by_key(|child| child.name().starts_with("Signal"));
        let [a, b] = children[..] else {
            return Err(tag.error(format!("a `{}` needs two ends", tag.name())));
        };
        if [a, b].map(Tag::name) == ["VariableGroup"; 2]
            && !groups.has(a, scenario, &components)?
            && !groups.has(b, scenario, &components)?
        {
            let (a, b) = (a.required("name")?, b.required("name")?);
            let fault = tag.error(format!("neither of the variable groups `{a}` and `{b}` exists"));
            warning!("{fault}, so they connect nothing, as in libcosim");
            continue;
        }
        let mut ends = |end: Tag| match end.name() {
            "Variable" => Ok(vec![End::read(end, scenario)?]),
            _ => groups.members(end, scenario, &components),
        };
        match (a.name(), b.name()) {
            ("Variable", "Variable") | ("VariableGroup", "VariableGroup") => {
                let (first, second) = (ends(a)?, ends(b)?);
                if first.len() != second.len() {
                    let (m, n) = (counted(first.len(), "variable"), second.len());
                    return Err(
                        tag.error(format!("a group of {m} cannot be connected to one of {n}"))
                    );
                }
                pairs.extend(first.into_iter().zip(second).map(|pair| (pair, tag.origin())));
            }
            ("Variable", "Signal") | ("VariableGroup", "SignalGroup") => {
                functions.attach(b, ends(a)?)?
            }
            (a, b) => return Err(tag.error(format!("a `{a}` cannot be connected to a `{b}`"))),
        }
    }
    scenario.connect = functions.links(scenario, &components)?;
    let count = pairs.len() + scenario.connect.len();
    for (pair, origin) in pairs {
        let (source, target) = orient(pair, scenario, &components).map_err(|error| {
            let (units, links) =
                (counted(scenario.units.len(), "simulator"), counted(count, "connection"));
            error.note(format!("all else was read: {units} and {links}")).at(&origin)
        })?;
        let link = link(&[&source], &target, origin, scenario, &components)?;
        scenario.connect.push(link);
    }
    Ok(())
}

fn add_simulator(
    tag: Tag,
    place: &Place,
    scenario: &mut Scenario,
    components: &mut Components,
) -> Result<()> {
    let (mut entry, _) = place.unit(tag.required("source")?, tag.origin())?;
    entry.step = tag.number("stepSize")?.filter(|&step| step > 0.0);
    let unit = components.add(scenario, tag.required("name")?.into(), entry)?;
    for initial in tag.only(&["InitialValues"])?.list("InitialValues", &["InitialValue"])? {
        let name = initial.required("variable")?.to_owned();
        let typed = initial.children().next();
        let typed = typed.ok_or_else(|| initial.error(format!("`{name}` has no value")))?;
        let value = typed.typed(typed.name(), "value")?;
        let variable = components.variables(unit).and_then(|all| all.get(&name));
        if variable.is_some_and(|variable| !is_settable(variable)) {
            let fault = initial.error(format!("FMI does not allow `{name}` to be set"));
            warning!("{fault}, so its initial value is left out; libcosim may pass it on");
            continue;
        }
        scenario.units[unit].set.push(Assignment { name, value, origin: initial.origin() });
    }
    Ok(())
}

fn simulator(tag: Tag, scenario: &Scenario) -> Result<usize> {
    let name = tag.required("simulator")?;
    scenario.units.get_index_of(name).ok_or_else(|| {
        let known = scenario.units.keys().map(String::as_str);
        tag.error(format!("there is no simulator `{name}`")).suggest(name, known)
    })
}

/// The source and then the target. OSP gives a connection no direction, so an FMU must tell.
fn orient((a, b): (End, End), scenario: &Scenario, components: &Components) -> Result<(End, End)> {
    let takes = |end: &End| {
        let causality = components.variables(end.unit)?.get(&end.variable)?.causality;
        Some(matches!(causality, Causality::Input | Causality::Parameter))
    };
    let absent = [&a, &b].into_iter().find(|end| components.variables(end.unit).is_none());
    match (takes(&a), takes(&b), absent) {
        (Some(true), ..) | (None, Some(false), _) => Ok((b, a)),
        (None, None, Some(end)) => {
            let (a, b, fmu) =
                (a.name(scenario), b.name(scenario), scenario.units[end.unit].path.display());
            Err(Error::input(format!(
                "cannot tell which of `{a}` and `{b}` is the input: there is no {fmu}"
            ))
            .help("put the FMUs in place, since only they give an OSP connection its direction"))
        }
        _ => Ok((a, b)),
    }
}

/// The sum of `sources`, each converted to the target's unit.
fn link(
    sources: &[&End],
    target: &End,
    origin: Origin,
    scenario: &Scenario,
    components: &Components,
) -> Result<Link> {
    let meaning = |end: &End| {
        let stated = Meaning { measure: end.measure.clone(), items: None };
        components.meaning(end.unit, &end.variable, stated)
    };
    let mut link = Link::new(target.name(scenario), String::new(), origin.clone());
    link.sources = sources.iter().map(|source| source.name(scenario)).collect();
    let mut gains = Vec::new();
    for source in sources {
        let legs = vec![(Hop::plain(origin.clone()), meaning(target))];
        let mut route = Route { start: meaning(source), legs, for_libcosim: true };
        if source.measure.is_none() && target.measure.is_none() {
            route.leave_units_to_the_scenario();
        }
        let scaling = route.scaling(&link.target)?;
        let conversion = scaling.linear.unwrap_or(Conversion::NONE);
        gains.push(conversion.factor);
        link.offset += conversion.offset;
        link.convert &= !scaling.settled;
        link.conversions.extend(scaling.conversions);
    }
    link.gains = (!link.conversions.is_empty()).then_some(gains);
    Ok(link)
}
