//! Compares a description's elements and attributes with those that FMI 2.0 defines (§2.2).

use crate::import::package::{Violations, xml::Element};

const KNOWN: &str = "elements and attributes must be those of the schema (§2.2)";
const REQUIRED: &str = "what the schema requires must be there (§2.2)";
const ORDER: &str = "elements must come in the schema's order (§2.2)";

/// The attributes and the children, in order, that an element may have. `!` marks the required.
fn definition(parent: &str, name: &str) -> (&'static str, &'static str) {
    let is_type = parent == "SimpleType";
    match name {
        "fmiModelDescription" => (
            "fmiVersion! modelName! guid! description author version copyright license \
             generationTool generationDateAndTime variableNamingConvention \
             numberOfEventIndicators noNamespaceSchemaLocation schemaLocation",
            "ModelExchange CoSimulation UnitDefinitions TypeDefinitions LogCategories \
             DefaultExperiment VendorAnnotations ModelVariables! ModelStructure!",
        ),
        "ModelExchange" => (
            "modelIdentifier! needsExecutionTool completedIntegratorStepNotNeeded \
             canBeInstantiatedOnlyOncePerProcess canNotUseMemoryManagementFunctions \
             canGetAndSetFMUstate canSerializeFMUstate providesDirectionalDerivative",
            "SourceFiles",
        ),
        "CoSimulation" => (
            "modelIdentifier! needsExecutionTool canHandleVariableCommunicationStepSize \
             canInterpolateInputs maxOutputDerivativeOrder canRunAsynchronuously \
             canBeInstantiatedOnlyOncePerProcess canNotUseMemoryManagementFunctions \
             canGetAndSetFMUstate canSerializeFMUstate providesDirectionalDerivative",
            "SourceFiles",
        ),
        "SourceFiles" => ("", "File!"),
        "File" | "Tool" => ("name!", ""),
        "UnitDefinitions" => ("", "Unit!"),
        "Unit" => ("name!", "BaseUnit DisplayUnit"),
        "BaseUnit" => ("kg m s A K mol cd rad factor offset", ""),
        "DisplayUnit" => ("name! factor offset", ""),
        "TypeDefinitions" => ("", "SimpleType!"),
        "SimpleType" => ("name! description", "Real Integer Boolean String Enumeration"),
        "Real" if is_type => {
            ("quantity unit displayUnit relativeQuantity min max nominal unbounded", "")
        }
        "Integer" if is_type => ("quantity min max", ""),
        "Boolean" | "String" if is_type => ("", ""),
        "Enumeration" if is_type => ("quantity", "Item!"),
        "Item" => ("name! value! description", ""),
        "LogCategories" => ("", "Category!"),
        "Category" => ("name! description", ""),
        "DefaultExperiment" => ("startTime stopTime tolerance stepSize", ""),
        "VendorAnnotations" | "Annotations" => ("", "Tool!"),
        "ModelVariables" => ("", "ScalarVariable!"),
        "ScalarVariable" => (
            "name! valueReference! description causality variability initial \
             canHandleMultipleSetPerTimeInstant",
            "Real Integer Boolean String Enumeration Annotations",
        ),
        "Real" => (
            "declaredType quantity unit displayUnit relativeQuantity min max nominal unbounded \
             start derivative reinit",
            "",
        ),
        "Integer" => ("declaredType quantity min max start", ""),
        "Boolean" | "String" => ("declaredType start", ""),
        "Enumeration" => ("declaredType! quantity min max start", ""),
        "ModelStructure" => ("", "Outputs Derivatives InitialUnknowns"),
        "Outputs" | "Derivatives" | "InitialUnknowns" => ("", "Unknown!"),
        "Unknown" => ("index! dependencies dependenciesKind", ""),
        _ => ("", ""),
    }
}

pub(super) fn check(root: &Element, violations: &mut Violations) {
    check_element("", root, violations);
}

/// Recurses into known elements only, so never deeper than the schema.
fn check_element(parent: &str, element: &Element, violations: &mut Violations) {
    let (name, line) = (element.name(), element.line());
    let (attributes, children) = definition(parent, name);
    for (attribute, _) in element.attributes() {
        if !names(attributes).any(|known| known == attribute) {
            let hint = nearest(attribute, attributes);
            violations.note(KNOWN, line, format!("`{name}` cannot have `{attribute}`{hint}"));
        }
    }
    let absent = required(attributes).filter(|attribute| element.attribute(attribute).is_none());
    for missing in absent.chain(required(children).filter(|child| element.child(child).is_none())) {
        violations.note(REQUIRED, line, format!("`{name}` has no `{missing}`"));
    }
    // A tool's annotation holds whatever the tool likes.
    if name == "Tool" {
        return;
    }
    let mut furthest = (0, "");
    for child in element.children() {
        let Some(rank) = names(children).position(|known| known == child.name()) else {
            let hint = nearest(child.name(), children);
            violations.note(
                KNOWN,
                child.line(),
                format!("`{name}` cannot hold `{}`{hint}", child.name()),
            );
            continue;
        };
        if rank < furthest.0 {
            violations.note(
                ORDER,
                child.line(),
                format!("`{}` follows `{}`", child.name(), furthest.1),
            );
        }
        furthest = furthest.max((rank, child.name()));
        check_element(name, child, violations);
    }
}

fn names(list: &str) -> impl Iterator<Item = &str> {
    list.split_ascii_whitespace().map(|name| name.trim_end_matches('!'))
}

fn required(list: &str) -> impl Iterator<Item = &str> {
    list.split_ascii_whitespace().filter_map(|name| name.strip_suffix('!'))
}

fn nearest(name: &str, list: &str) -> String {
    let nearest = crate::error::nearest(name, names(list));
    nearest.map(|known| format!("; is it `{known}`?")).unwrap_or_default()
}
