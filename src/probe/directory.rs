//! Searching directories.

use std::ops::ControlFlow;

use super::View;
use super::listing::Listing;
use super::node::{Node, Place};
use crate::cause::{Difference, Similar};
use crate::text::near;

/// Past this many entries, asking for each likely name is quicker than reading on.
const WORTH_READING: usize = 1000;
/// A directory of this many bytes has, or once had, far more entries than that.
const PLAINLY_LARGE: u64 = 256 << 10;

/// The best near name seen so far. Ties go to the first in byte order, so that the answer is repeatable.
struct Nearest<'a> {
    wanted: &'a [u8],
    best: Option<Similar>,
}

impl Nearest<'_> {
    fn consider(&mut self, name: &[u8], exists: impl FnOnce() -> bool) {
        let Some(difference) = near::difference(self.wanted, name) else { return };
        let beats = |best: &Similar| (difference, name) < (best.difference, best.name.as_bytes());
        if self.best.as_ref().is_none_or(beats) && exists() {
            self.best = Some(Similar { name: name.into(), difference });
        }
    }

    fn is_convincing(&self) -> bool {
        self.best.as_ref().is_some_and(|best| best.difference <= Difference::OneLetter)
    }
}

impl View {
    /// The entries of a directory that the failed call did not list.
    pub(crate) fn listing(&self, directory: &Node) -> Option<Listing> {
        self.may_look_into(directory).then(|| Listing::of(directory))?
    }

    /// Shows `visit` the entries until it has had enough. Says whether the end was reached.
    pub(crate) fn each_entry(
        &self,
        listing: &mut Listing,
        mut visit: impl FnMut(&[u8]) -> ControlFlow<()>,
    ) -> bool {
        let mut seen = 0u32;
        while let Some(name) = listing.next_name() {
            seen += 1;
            if visit(name).is_break() || seen.is_multiple_of(16) && !self.budget.step() {
                return false;
            }
        }
        listing.is_finished
    }

    /// The entry of `directory` that was most likely meant by `wanted`.
    pub(crate) fn similar_entry(&self, directory: &Node, wanted: &[u8]) -> Option<Similar> {
        let mut nearest = Nearest { wanted, best: None };
        let mut listing = self.listing(directory)?;
        let mut left = WORTH_READING;
        let read_all = directory.stat.size < PLAINLY_LARGE
            && self.each_entry(&mut listing, |name| {
                nearest.consider(name, || true);
                left -= 1;
                if left == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
        if !read_all && !nearest.is_convincing() {
            let here = Place::descriptor(listing.own_descriptor());
            near::slips(wanted, |name| {
                nearest.consider(name, || here.join(name).stat().is_ok());
                !nearest.is_convincing() && self.budget.step()
            });
            self.each_entry(&mut listing, |name| {
                nearest.consider(name, || true);
                if nearest.is_convincing() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
        }
        nearest.best
    }
}
