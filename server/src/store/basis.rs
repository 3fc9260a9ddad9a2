//! What the servers that share a log must agree on: their area, their profiles, their layers' names and
//! their snap limit.

use std::collections::BTreeMap;

/// A digest of each file, by what to call it in a message.
pub(crate) type Digests = BTreeMap<String, u64>;

/// What one server starts from.
#[derive(Clone, Debug)]
pub(crate) struct Basis {
    pub(crate) digests: Digests,
    /// Whether the log names roads or positions, and all of them are far from this server's map.
    pub(crate) is_elsewhere: bool,
}

#[cfg_attr(not(feature = "nats"), expect(dead_code))]
impl Basis {
    pub(crate) const MAP: &str = "the map";
    /// What the name of each profile after the first begins with.
    pub(crate) const PROFILE: &str = "the profile";
    pub(crate) const SNAP_LIMIT: &str = "--snap-limit";
    /// Raised by each release that makes other roads or positions of the same files. Digests can be
    /// compared only within one revision.
    pub(crate) const REVISION: u32 = 1;

    /// What differs from another server's digests, in words.
    pub(super) fn difference(&self, theirs: &Digests) -> Option<String> {
        self.difference_where(theirs, |_| true)
    }

    /// The same for what must not differ. A server may have newer files and further layers, but not a map
    /// of another area than the stored changes.
    pub(super) fn conflict(&self, theirs: &Digests) -> Option<String> {
        let mut theirs = theirs.clone();
        for (what, &ours) in self.digests.iter().filter(|it| !it.0.starts_with(Self::PROFILE)) {
            theirs.entry(what.clone()).or_insert(ours);
        }
        self.difference_where(&theirs, |what| {
            what == Self::SNAP_LIMIT || what == Self::MAP && self.is_elsewhere
        })
    }

    fn difference_where(
        &self,
        theirs: &Digests,
        must_be_equal: impl Fn(&str) -> bool,
    ) -> Option<String> {
        self.digests.keys().chain(theirs.keys()).find_map(|what| {
            let how = match (self.digests.get(what), theirs.get(what)) {
                (Some(ours), Some(theirs)) if ours == theirs || !must_be_equal(what) => {
                    return None;
                }
                (Some(_), Some(_)) => "differs from theirs",
                (Some(_), None) => "is not among their files",
                (None, _) => "is among their files, and missing here",
            };
            Some(format!("{what} {how}"))
        })
    }
}
