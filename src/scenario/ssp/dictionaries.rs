//! Signal dictionaries. Each entry is a connector, which those of the references write and read.

use std::collections::HashMap;

use super::{
    connectors::{Connectors, Face, Owner},
    document::{Bases, Ssd},
    library::{SspFiles, content},
};
use crate::{
    Result,
    scenario::{
        Entries,
        exchange::{hop::Meaning, tag::Tag},
    },
    warnings::warning,
};

pub(super) struct Dictionary {
    /// What it states of each entry, or why that cannot be read.
    meanings: Result<HashMap<String, Meaning>>,
    /// The connector of each entry that is referred to.
    connectors: HashMap<String, usize>,
}

impl Dictionary {
    pub fn read(tag: Tag, document: &Ssd, library: &mut SspFiles, scenario: &mut Entries) -> Self {
        Self {
            meanings: Self::meanings(tag, document, library, scenario),
            connectors: HashMap::new(),
        }
    }

    fn meanings(
        tag: Tag,
        document: &Ssd,
        library: &mut SspFiles,
        scenario: &mut Entries,
    ) -> Result<HashMap<String, Meaning>> {
        let bases = Bases { document, component: None };
        let file =
            library.referenced(tag, "application/x-ssp-signal-dictionary", bases, scenario)?;
        if file.is_none() && tag.child("SignalDictionary").is_none() {
            return Ok(HashMap::new());
        }
        let root = content(tag, &file, Some(tag), "SignalDictionary")?;
        let definitions = document.definitions.with(root);
        let entries = root.children().filter(|entry| entry.name() == "DictionaryEntry");
        entries.map(|it| Ok((it.required("name")?.into(), definitions.meaning(it)))).collect()
    }

    /// Ties each connector of a reference to its entry.
    pub fn refer(&mut self, name: &str, face: &Face, all: &mut Connectors) {
        let Self { meanings, connectors } = self;
        if let Err(error) = meanings {
            warning!("the units of the signal dictionary `{name}` are not applied: {error}");
        }
        for (entry, &(connector, _)) in &face.connectors {
            let shared = connectors.entry(entry.clone()).or_insert_with(|| {
                let meaning = meanings.as_ref().ok().and_then(|all| all.get(entry));
                let meaning = meaning.cloned().unwrap_or_default();
                all.add_unlisted(format!("{name}.{entry}"), Owner::System, meaning)
            });
            all.all[connector].entry = Some(*shared);
        }
    }
}
