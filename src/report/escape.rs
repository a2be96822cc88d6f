//! Makes foreign text harmless in each of the languages that a page mixes.

use serde_json::Value;

use crate::text::printable;

/// For the content and the quoted attributes of HTML and SVG.
pub(super) fn markup(text: &str) -> String {
    entities(text).replace('"', "&quot;").replace('\'', "&#39;")
}

/// As [`markup`], for a message: what stands between backticks is set as code.
pub(super) fn message(text: &str) -> String {
    if text.matches('`').count() % 2 == 1 {
        return markup(text);
    }
    let part = |(index, part): (usize, &str)| match index % 2 {
        0 => markup(part),
        _ => format!("<code>{}</code>", markup(part)),
    };
    text.split('`').enumerate().map(part).collect()
}

/// For Plotly's labels, which take tags such as `<a href>` and know few entities.
pub(super) fn label(text: &str) -> String {
    entities(&shortened(text, 60).replace('\n', " "))
}

/// For JSON in a script element, which `</script` would end and `<!--` could keep open.
pub(super) fn script(value: &Value) -> String {
    value.to_string().replace('<', "\\u003c")
}

/// At most so many characters. The middle goes, since long names tend to differ at their ends.
pub(super) fn shortened(text: &str, most: usize) -> String {
    let length = text.chars().count();
    if length <= most {
        return text.to_owned();
    }
    let (head, tail) = (text.chars().take((most - 1) / 2), text.chars().skip(length - most / 2));
    head.chain(['…']).chain(tail).collect()
}

fn entities(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::seeded::seeded;

    #[test]
    fn backticks_mark_code_only_in_pairs() {
        assert_eq!(message("`a<b` failed"), "<code>a&lt;b</code> failed");
        assert_eq!(message("a`b"), "a`b");
    }

    #[test]
    fn a_long_name_keeps_both_its_ends() {
        assert_eq!(shortened("größe.der.welle[12]", 9), "größ…[12]");
        assert_eq!(shortened("größe", 5), "größe");
    }

    proptest! {
        #![proptest_config(seeded(48))]

        #[test]
        fn escaped_text_holds_no_markup_and_reads_back(text in "([<>&\"'/a;é]|&lt;|</script>){0,6}") {
            for escaped in [markup(&text), label(&text)] {
                prop_assert!(!escaped.contains(['<', '>']));
                prop_assert_eq!(quick_xml::escape::unescape(&escaped).unwrap(), text.as_str());
            }
            prop_assert!(!markup(&text).contains(['"', '\'']));
            let json = script(&text.as_str().into());
            prop_assert!(!json.contains('<'));
            prop_assert_eq!(serde_json::from_str::<String>(&json).unwrap(), text);
        }
    }
}
