//! The variable groups of `MODEL_OspModelDescription.xml`.

use std::{collections::HashMap, path::PathBuf};

use super::{End, simulator};
use crate::{
    Result,
    fmi::PhysicalUnit,
    scenario::{
        Scenario,
        exchange::{place::Place, roster::Roster, tag::Tag},
        folder_of,
        physical::Measure,
    },
};

const SUFFIX: &str = "_OspModelDescription.xml";

/// A group's variables, those of its inner groups included, in the order of the file.
type Members = Vec<(String, Option<Measure>)>;

pub(super) struct Groups<'a> {
    structure: &'a Place,
    files: HashMap<PathBuf, HashMap<String, Members>>,
}

impl<'a> Groups<'a> {
    pub fn new(structure: &'a Place) -> Self {
        Self { structure, files: HashMap::new() }
    }

    /// The variables of the group that a connection's end names.
    pub fn members(
        &mut self,
        end: Tag,
        scenario: &mut Scenario,
        roster: &Roster,
    ) -> Result<Vec<End>> {
        let (unit, name) = (simulator(end, scenario)?, end.required("name")?);
        let path = self.locate(end, unit, scenario, roster)?;
        if !self.files.contains_key(&path) {
            self.files.insert(path.clone(), read(&Place::on_disk(&path))?);
            scenario.files.push(path.clone());
        }
        let groups = &self.files[&path];
        let members = groups.get(name).ok_or_else(|| {
            let error = end.error(format!("{} has no variable group `{name}`", path.display()));
            error.suggest(name, groups.keys().map(String::as_str))
        })?;
        Ok(members
            .iter()
            .cloned()
            .map(|(variable, measure)| End { unit, variable, measure })
            .collect())
    }

    /// The file is named after the model, and lies beside the FMU or the system. The names of the
    /// FMU's file and of the simulator serve too.
    fn locate(
        &self,
        end: Tag,
        unit: usize,
        scenario: &Scenario,
        roster: &Roster,
    ) -> Result<PathBuf> {
        let (simulator, fmu) = (&scenario.units.keys()[unit], &scenario.units[unit].path);
        let model = roster.variables(unit).map(|known| known.description.model_name.as_str());
        let stem = fmu.file_stem().unwrap_or_default().to_string_lossy();
        let names =
            [model.unwrap_or(&stem), &stem, simulator].map(|name| format!("{name}{SUFFIX}"));
        let folders = [folder_of(fmu), folder_of(&self.structure.path)];
        let mut paths = names.iter().flat_map(|name| folders.map(|folder| folder.join(name)));
        paths.find(|path| path.is_file()).ok_or_else(|| {
            end.error(format!(
                "the variable groups of `{simulator}` need {}, which is missing",
                names[0]
            ))
            .help("put it beside the FMU or beside this file")
        })
    }
}

fn read(place: &Place) -> Result<HashMap<String, Members>> {
    let (root, file) = place.read_xml()?;
    let root = Tag::new(&root, &file);
    let units = root.physical_units("UnitDefinitions")?;
    let mut groups = HashMap::new();
    let mut level: Vec<Tag> =
        root.child("VariableGroups").into_iter().flat_map(Tag::children).collect();
    // Level by level, so that an outer group hides an inner one of its name.
    while !level.is_empty() {
        for &group in &level {
            let mut members = Vec::new();
            collect(group, &units, &mut members)?;
            groups.entry(group.required("name")?.to_owned()).or_insert(members);
        }
        level = level
            .into_iter()
            .flat_map(Tag::children)
            .filter(|tag| tag.name() != "Variable")
            .collect();
    }
    Ok(groups)
}

fn collect(tag: Tag, units: &[PhysicalUnit], members: &mut Members) -> Result<()> {
    if tag.name() == "Variable" {
        let measure = tag.attribute("unit").map(|unit| Measure::named(unit, units));
        members.push((tag.required("ref")?.into(), measure));
    }
    tag.children().try_for_each(|child| collect(child, units, members))
}
