//! Reads XML into a compact tree. Namespaces are dropped, and entities are never expanded.

mod tree;

use std::{fs::File, io::Read, path::Path};

use encoding_rs::Encoding;
use quick_xml::{Reader, events::Event};

pub(crate) use tree::Element;

use super::limits::XML_BYTES;
use crate::{Error, Result, error::Origin, text};

/// Reads the root element of a file. One that is too large is refused unread.
pub(crate) fn read(path: &Path) -> Result<Element> {
    parse(&read_bytes(path, path)?, &Origin::file(path))
}

/// Messages call the file `shown`.
pub(crate) fn read_bytes(path: &Path, shown: &Path) -> Result<Vec<u8>> {
    let origin = Origin::file(shown);
    let unreadable = |cause| Error::reading(shown, &cause);
    let file = File::open(path).map_err(unreadable)?;
    check_size(file.metadata().map_err(unreadable)?.len(), &origin)?;
    let mut bytes = Vec::new();
    // A pipe or a device tells no size.
    file.take(XML_BYTES.get()?.saturating_add(1)).read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(bytes)
}

pub(super) fn check_size(bytes: u64, origin: &Origin) -> Result<()> {
    XML_BYTES.check(bytes, "the XML takes").map_err(|error| error.at(origin))
}

/// Parses a document and gives its root element.
pub(crate) fn parse(bytes: &[u8], origin: &Origin) -> Result<Element> {
    parse_if(bytes, origin, |_| Ok(()))
}

/// Asks `accept` about the root's start tag first, so that a file of the wrong kind is named as
/// that, whatever else is wrong with it.
pub(super) fn parse_if(
    bytes: &[u8],
    origin: &Origin,
    accept: fn(&Element) -> Result<()>,
) -> Result<Element> {
    check_size(bytes.len() as u64, origin)?;
    let text = text::decode_as(bytes, declared_encoding(bytes), origin)?;
    tree::build(&text, origin, accept)
}

/// The encoding in the XML declaration. If that can be read as ASCII, it is not UTF-16, whatever
/// it says.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let Ok(Event::Decl(declaration)) = Reader::from_str(head.trim_start()).read_event() else {
        return None;
    };
    let label = declaration.encoding()?.ok()?;
    // A file that claims to be ASCII and is not is most often UTF-8.
    let is_ascii = label.to_ascii_lowercase().ends_with("ascii");
    Encoding::for_label(label.as_bytes()).filter(|known| known.is_ascii_compatible() && !is_ascii)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(bytes: impl AsRef<[u8]>) -> Result<Element> {
        parse(bytes.as_ref(), &Origin::file(Path::new("a.xml")))
    }

    #[test]
    fn names_lose_their_prefixes_and_elements_know_their_lines() {
        for end in ["\n", "\r\n", "\r"] {
            let text = "<s:A xmlns:s='u' s:k='1 &lt; &#50;'>\n<!-- \n -->\n<s:B e=''> x &amp; <![CDATA[<y>]]> </s:B></s:A>";
            let root = parsed(text.replace('\n', end)).unwrap();
            assert_eq!((root.name(), root.line()), ("A", 1));
            assert_eq!(root.attributes().collect::<Vec<_>>(), [("k", "1 < 2")]);
            let child = root.child("B").unwrap();
            assert_eq!(
                (child.text(), child.line(), child.attribute("e")),
                ("x & <y>", 4, Some(""))
            );
        }
    }

    #[test]
    fn the_declared_encoding_is_honoured_unless_the_bytes_show_another() {
        let name = |label: &str, bytes: &[u8]| {
            let head = format!("<?xml version='1.0' encoding='{label}'?><A n='");
            let root = parsed([head.as_bytes(), bytes, b"'/>"].concat()).unwrap();
            root.attribute("n").unwrap().to_owned()
        };
        assert_eq!(name("ISO-8859-1", b"\xb0C"), "°C");
        assert_eq!(name("windows-1251", b"\xf2\xee\xea"), "ток");
        assert_eq!(name("Shift_JIS", b"\x97\xcd"), "力");
        assert_eq!(name("UTF-16", "°C".as_bytes()), "°C");
        assert_eq!(name("UTF-8", b"\xb0C"), "°C");
    }

    #[test]
    fn faults_are_named_with_their_line() {
        for (text, expected) in [
            ("<!DOCTYPE A [<!ENTITY e 'x'>]>\n<A>&e;</A>", "a.xml:2: `&e;` is an entity"),
            ("<!DOCTYPE A [<!ENTITY e 'x'>]>\n<A k='&e;'/>", "a.xml:2: `&e;` is an entity"),
            ("<A>\n<B>\n</A>", "a.xml:3: malformed XML"),
            ("<A>\n<B>\n", "a.xml:3: the file ends inside `B`, from line 2"),
            ("<A k='1' k='2'/>", "a.xml:1: malformed XML: an attribute of `A` is given twice"),
            ("<A k='&#0;'/>", "a.xml:1: malformed XML"),
            ("<A/>\n<A/>", "a.xml:2: malformed XML: `A` follows the root"),
            ("time,x", "a.xml:1: this is not XML"),
            ("", "a.xml:1: the file holds no XML element"),
        ] {
            let error = parsed(text).unwrap_err().to_string();
            assert!(error.starts_with(expected), "{error}");
        }
    }
}
