//! The physical units and enumerations that an SSD, SSV or SSB file defines.

use std::{collections::HashMap, rc::Rc};

use crate::{
    fmi::PhysicalUnit,
    scenario::{
        exchange::{hop::Meaning, tag::Tag},
        physical::Measure,
    },
};

#[derive(Clone, Default)]
pub(super) struct Definitions {
    units: Vec<PhysicalUnit>,
    enumerations: HashMap<String, Rc<[(String, i32)]>>,
}

impl Definitions {
    /// These, behind those of the file whose root is `root`.
    pub fn with(&self, root: Tag) -> Self {
        let item = |tag: Tag| {
            Some((tag.attribute("name")?.into(), tag.attribute("value")?.trim().parse().ok()?))
        };
        let mut enumerations = self.enumerations.clone();
        for tag in root.child("Enumerations").into_iter().flat_map(Tag::children) {
            let items = tag.children().filter_map(item).collect();
            enumerations.insert(tag.attribute("name").unwrap_or_default().into(), items);
        }
        Self { units: [root.physical_units("Units"), self.units.clone()].concat(), enumerations }
    }

    /// What the type of a connector, a parameter or a dictionary's entry states.
    pub fn meaning(&self, owner: Tag) -> Meaning {
        let unit = owner.children().find_map(|kind| kind.attribute("unit"));
        let enumeration = owner.child("Enumeration").and_then(|kind| kind.attribute("name"));
        Meaning {
            measure: unit.map(|name| Measure::named(name, &self.units)),
            items: enumeration.and_then(|name| self.enumerations.get(name)).cloned(),
        }
    }
}
