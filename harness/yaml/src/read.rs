//! Reading a typed value from a tree, with all of its mistakes.
//!
//! serde stops at the first error. So the value that caused it is reported and left out, and the
//! reading starts again, until what remains is read or nothing remains.

use crate::de::{Cause, Mistake, Reader};
use crate::{Diagnostics, Node, Value};
use panelcheck_core::suggest;
use serde::de::DeserializeOwned;

/// Each mistake costs another reading of the value.
const MAX_MISTAKES: usize = 200;

impl Node {
    /// Reads the node as a `T` and reports every mistake. If mistakes were reported, a value that
    /// comes back lacks the faulty parts, and is good only for finding further mistakes.
    pub fn read<T: DeserializeOwned>(&self, diagnostics: &mut Diagnostics) -> Option<T> {
        let mut value = None;
        self.read_with(
            &mut |reader| T::deserialize(reader).map(|it| value = Some(it)),
            diagnostics,
        );
        value
    }

    /// Apart from `read`, so that it is compiled once and not for every type.
    fn read_with(
        &self,
        read: &mut dyn FnMut(Reader) -> Result<(), Mistake>,
        diagnostics: &mut Diagnostics,
    ) {
        let mut left_out: Vec<*const Node> = Vec::new();
        // Fields that are missing only because their key is misspelt.
        let mut meant: Vec<&str> = Vec::new();
        while left_out.len() < MAX_MISTAKES {
            let Err(mut mistake) = read(Reader { node: self, left_out: &left_out }) else { return };
            let (culprit, node) =
                mistake.blamed.take().map_or((self as _, self.clone()), |blamed| *blamed);
            let gone = |inner: &Node| left_out.contains(&(inner as _));
            let follows_from_earlier = match &mistake.cause {
                Cause::Missing(key) => node.get(key).is_some() || meant.contains(key),
                Cause::Unknown { name, known, .. } => {
                    meant.extend(suggest::nearest(name, known.iter().copied()));
                    false
                }
                Cause::Other(_) => {
                    node.items().iter().any(gone)
                        || node.entries().iter().any(|entry| gone(&entry.1))
                }
            };
            if !follows_from_earlier && !matches!(node.value, Value::StandIn(_)) {
                diagnostics.error(&node.place, mistake.to_string());
            }
            if std::ptr::eq(culprit, self) {
                break;
            }
            left_out.push(culprit);
        }
    }
}
