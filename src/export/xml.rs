//! Writes a description as `modelDescription.xml`.

use std::fmt::Display;

use crate::fmi::{
    BaseUnit, Description, Enumeration, Kind, PhysicalUnit, Unknown, Value, Variable,
};

pub(super) fn write(description: &Description) -> String {
    let Description { capabilities, experiment, .. } = description;
    let co_simulation = Element::new("CoSimulation")
        .with("modelIdentifier", &description.identifier)
        .with("canHandleVariableCommunicationStepSize", capabilities.variable_step)
        .with("canInterpolateInputs", capabilities.interpolates_inputs)
        .with("maxOutputDerivativeOrder", capabilities.max_output_derivative_order)
        .with("canNotUseMemoryManagementFunctions", true)
        .with("canGetAndSetFMUstate", capabilities.rollback)
        .with("canSerializeFMUstate", capabilities.serializes_state)
        .with("providesDirectionalDerivative", capabilities.directional_derivatives);
    let experiment = Element::new("DefaultExperiment")
        .real("startTime", experiment.start)
        .real("stopTime", experiment.stop)
        .real("stepSize", experiment.step);
    let category = |name| Element::new("Category").with("name", name);
    let structure = Element::new("ModelStructure")
        .list("Outputs", description.outputs.iter().map(unknown))
        .list("Derivatives", description.derivatives.iter().map(unknown))
        .list("InitialUnknowns", description.initial_unknowns.iter().map(unknown));
    let root = Element::new("fmiModelDescription")
        .with("fmiVersion", "2.0")
        .with("modelName", &description.model_name)
        .with("guid", &description.guid)
        .maybe("description", description.description.as_ref())
        .maybe("generationTool", description.generation_tool.as_ref())
        .children([co_simulation])
        .list("UnitDefinitions", description.physical_units.iter().map(unit))
        .list("TypeDefinitions", description.enumerations.iter().map(enumeration))
        .list("LogCategories", description.log_categories.iter().map(category))
        .children([experiment])
        .list("ModelVariables", description.variables.iter().map(|one| variable(one, description)))
        .children([structure]);
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    root.write(&mut xml, 0);
    xml
}

fn unit(unit: &PhysicalUnit) -> Element {
    let base = unit.base.map(|base| {
        let mut element = Element::new("BaseUnit");
        for (symbol, exponent) in BaseUnit::SYMBOLS.into_iter().zip(base.exponents) {
            element = element.maybe(symbol, (exponent != 0).then_some(exponent));
        }
        element
            .real("factor", (base.factor != 1.0).then_some(base.factor))
            .real("offset", (base.offset != 0.0).then_some(base.offset))
    });
    Element::new("Unit").with("name", &unit.name).children(base)
}

fn enumeration(enumeration: &Enumeration) -> Element {
    let item =
        |(name, value): &(_, _)| Element::new("Item").with("name", name).with("value", value);
    Element::new("SimpleType")
        .with("name", &enumeration.name)
        .list("Enumeration", enumeration.items.iter().map(item))
}

fn variable(variable: &Variable, description: &Description) -> Element {
    let limit = |limit: f64| match variable.kind {
        Kind::Real => Value::Real(limit),
        _ => Value::Integer(limit as i32),
    };
    let typed = match variable.enumeration {
        Some(position) => Element::new("Enumeration")
            .with("declaredType", &description.enumerations[position].name),
        None => Element::new(variable.kind.keyword()),
    };
    let typed = typed
        .maybe("unit", variable.unit.as_ref())
        .maybe("min", variable.min.map(limit))
        .maybe("max", variable.max.map(limit))
        .real("nominal", variable.nominal)
        .maybe("start", variable.start.as_ref())
        .maybe("derivative", variable.derivative_of.map(|state| state + 1));
    let annotation = variable.reactivity.map(|reactivity| {
        let input = Element::new("Input").with("reactivity", reactivity.keyword());
        Element::new("Tool").with("name", "cosimo").children([input])
    });
    Element::new("ScalarVariable")
        .with("name", &variable.name)
        .with("valueReference", variable.reference)
        .maybe("description", variable.description.as_ref())
        .with("causality", variable.causality.keyword())
        .with("variability", variable.variability.keyword())
        .maybe("initial", variable.initial.map(|initial| initial.keyword()))
        .children([typed])
        .list("Annotations", annotation)
}

fn unknown(unknown: &Unknown) -> Element {
    let indices = |knowns: &Vec<usize>| {
        knowns.iter().map(|known| (known + 1).to_string()).collect::<Vec<_>>().join(" ")
    };
    Element::new("Unknown")
        .with("index", unknown.variable + 1)
        .maybe("dependencies", unknown.dependencies.as_ref().map(indices))
}

struct Element {
    name: &'static str,
    attributes: String,
    children: Vec<Element>,
}

impl Element {
    fn new(name: &'static str) -> Self {
        Self { name, attributes: String::new(), children: Vec::new() }
    }

    fn with(mut self, key: &str, value: impl Display) -> Self {
        self.attributes += &format!(" {key}=\"{}\"", escaped(&value.to_string()));
        self
    }

    fn maybe(self, key: &str, value: Option<impl Display>) -> Self {
        value.into_iter().fold(self, |element, value| element.with(key, value))
    }

    fn real(self, key: &str, value: Option<f64>) -> Self {
        self.maybe(key, value.map(Value::Real))
    }

    fn children(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    /// Adds `items` within an element called `name`, unless there are none: the schema forbids that.
    fn list(self, name: &'static str, items: impl IntoIterator<Item = Self>) -> Self {
        self.children(
            Some(Self::new(name).children(items)).filter(|list| !list.children.is_empty()),
        )
    }

    fn write(&self, xml: &mut String, depth: usize) {
        let (Self { name, attributes, children }, indent) = (self, "  ".repeat(depth));
        if children.is_empty() {
            return xml.push_str(&format!("{indent}<{name}{attributes}/>\n"));
        }
        xml.push_str(&format!("{indent}<{name}{attributes}>\n"));
        children.iter().for_each(|child| child.write(xml, depth + 1));
        xml.push_str(&format!("{indent}</{name}>\n"));
    }
}

fn escaped(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' | '<' | '>' | '"' | '\t' | '\n' | '\r' => {
                escaped += &format!("&#{};", u32::from(c))
            }
            // XML 1.0 has no way to write these.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(c),
        }
    }
    escaped
}
