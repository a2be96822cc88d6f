//! Turns `modelDescription.xml` into a [`Description`], leniently: what can be understood is, and
//! each departure from the standard that this meets is recorded.

mod attributes;
mod structure;
mod units;
mod variables;

pub(crate) use attributes::members;
use attributes::{text, typed};

use super::{
    violations::Violations,
    xml::{self, Element},
};
use crate::{
    Error, Result,
    error::Origin,
    fmi::{Capabilities, DefaultExperiment, Description, Quirks},
};

/// An FMI 2.0 description, for either interface.
#[derive(Debug)]
pub(crate) struct ParsedDescription {
    /// Without `CoSimulation`, the identifier and capabilities are those of `ModelExchange`.
    pub description: Description,
    pub co_simulation: bool,
    pub model_exchange: bool,
}

/// The root element of an FMI 2.0 description, for [`parse`].
pub(crate) fn root(bytes: &[u8], origin: &Origin) -> Result<Element> {
    xml::parse_if(bytes, origin, check_version)
}

pub(crate) fn parse(
    mut root: Element,
    origin: &Origin,
    violations: &mut Violations,
) -> Result<ParsedDescription> {
    let listed = root.take_children_of("ModelVariables");
    let refuse = |message: &str, element: &Element| {
        Error::input(message).at(&origin.with_line(element.line())).help("export the FMU again")
    };
    let (co_simulation, model_exchange) = (root.child("CoSimulation"), root.child("ModelExchange"));
    let interface = co_simulation.or(model_exchange).ok_or_else(|| {
        refuse("the description has neither `CoSimulation` nor `ModelExchange`", &root)
    })?;
    let identifier = text(interface, "modelIdentifier")
        .ok_or_else(|| refuse("`modelIdentifier` is missing", interface))?;
    let mut description = Description {
        model_name: text(&root, "modelName").unwrap_or_else(|| identifier.clone()),
        guid: text(&root, "guid").unwrap_or_default(),
        description: text(&root, "description"),
        generation_tool: text(&root, "generationTool"),
        quirks: Quirks::of(root.attribute("generationTool").map(str::trim)),
        identifier,
        capabilities: capabilities(interface, violations),
        experiment: experiment(&root, violations),
        physical_units: members(&root, "UnitDefinitions", "Unit")
            .filter_map(|unit| units::parse(unit, violations))
            .collect(),
        log_categories: names(members(&root, "LogCategories", "Category")),
        source_files: names(members(interface, "SourceFiles", "File")),
        ..Description::default()
    };
    (description.variables, description.enumerations) =
        variables::parse(&root, listed, origin, violations)?;
    structure::parse(&root, &mut description, violations);
    let (co_simulation, model_exchange) = (co_simulation.is_some(), model_exchange.is_some());
    Ok(ParsedDescription { description, co_simulation, model_exchange })
}

fn check_version(root: &Element) -> Result<()> {
    if root.name() != "fmiModelDescription" {
        let message =
            format!("this is no model description: its root element is `{}`", root.name());
        return Err(Error::input(message).help("give an FMU, or its modelDescription.xml"));
    }
    let help = "export the model as FMI 2.0 for Co-Simulation";
    match root.attribute("fmiVersion").map(str::trim) {
        Some(version) if version.split('.').next() == Some("2") => Ok(()),
        Some(version) => {
            Err(Error::input(format!("this is an FMI {version} FMU, and Cosimo reads FMI 2.0"))
                .help(help))
        }
        None => Err(Error::input("the description has no `fmiVersion`").help(help)),
    }
}

fn names<'a>(elements: impl Iterator<Item = &'a Element>) -> Vec<String> {
    elements.filter_map(|element| text(element, "name")).collect()
}

fn capabilities(interface: &Element, violations: &mut Violations) -> Capabilities {
    let order = typed(interface, "maxOutputDerivativeOrder", violations);
    let mut flag = |name| typed(interface, name, violations).unwrap_or(false);
    Capabilities {
        needs_execution_tool: flag("needsExecutionTool"),
        variable_step: flag("canHandleVariableCommunicationStepSize"),
        interpolates_inputs: flag("canInterpolateInputs"),
        max_output_derivative_order: order.unwrap_or(0),
        asynchronous: flag("canRunAsynchronuously"),
        once_per_process: flag("canBeInstantiatedOnlyOncePerProcess"),
        rollback: flag("canGetAndSetFMUstate"),
        serializes_state: flag("canSerializeFMUstate"),
        directional_derivatives: flag("providesDirectionalDerivative"),
    }
}

/// Tools write a step or a tolerance of 0, or an infinite stop time, to mean that they have none.
fn experiment(root: &Element, violations: &mut Violations) -> DefaultExperiment {
    let Some(element) = root.child("DefaultExperiment") else {
        return DefaultExperiment::default();
    };
    let mut number =
        |name| typed(element, name, violations).filter(|value: &f64| value.is_finite());
    DefaultExperiment {
        start: number("startTime"),
        stop: number("stopTime"),
        step: number("stepSize").filter(|&step| step > 0.0),
        tolerance: number("tolerance").filter(|&tolerance| tolerance > 0.0),
    }
}
