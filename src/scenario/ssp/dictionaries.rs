//! Signal dictionaries. Each entry is a connector, which those of the references write and read.

use std::collections::HashMap;

use super::{
    Reader,
    bindings::{Bases, content},
    connectors::{Face, Owner},
    elements::Document,
};
use crate::{
    Result,
    scenario::exchange::{route::Meaning, tag::Tag},
    warnings::warning,
};

pub(super) struct Dictionary {
    /// What it states of each entry, or why that cannot be read.
    meanings: Result<HashMap<String, Meaning>>,
    /// The connector of each entry that is referred to.
    connectors: HashMap<String, usize>,
}

impl Reader<'_> {
    pub(super) fn dictionary(&mut self, tag: Tag, document: &Document) -> Dictionary {
        Dictionary { meanings: self.meanings(tag, document), connectors: HashMap::new() }
    }

    fn meanings(&mut self, tag: Tag, document: &Document) -> Result<HashMap<String, Meaning>> {
        let bases = Bases { document, component: None };
        let file = self.referenced(tag, "application/x-ssp-signal-dictionary", bases)?;
        if file.is_none() && tag.child("SignalDictionary").is_none() {
            return Ok(HashMap::new());
        }
        let root = content(tag, &file, Some(tag), "SignalDictionary")?;
        let definitions = document.definitions.with(root);
        let entries = root.children().filter(|entry| entry.name() == "DictionaryEntry");
        entries.map(|it| Ok((it.required("name")?.into(), definitions.meaning(it)))).collect()
    }

    pub(super) fn dictionary_reference(
        &mut self,
        tag: Tag,
        prefix: &str,
        document: &Document,
    ) -> Result<Face> {
        let name = tag.required("dictionary")?;
        let face = self.declare(tag, Owner::System, prefix, document)?;
        let found = self.open.iter_mut().rev().find_map(|system| system.dictionaries.get_mut(name));
        let Dictionary { meanings, connectors } =
            found.ok_or_else(|| tag.error(format!("there is no signal dictionary `{name}`")))?;
        if let Err(error) = meanings {
            warning!("the units of the signal dictionary `{name}` are not applied: {error}");
        }
        for (entry, &(connector, _)) in &face.connectors {
            let shared = connectors.entry(entry.clone()).or_insert_with(|| {
                let meaning = meanings.as_ref().ok().and_then(|all| all.get(entry));
                let meaning = meaning.cloned().unwrap_or_default();
                self.connectors.add_unlisted(format!("{name}.{entry}"), Owner::System, meaning)
            });
            self.connectors.all[connector].entry = Some(*shared);
        }
        Ok(face)
    }
}
