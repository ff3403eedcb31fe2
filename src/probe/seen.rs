//! The three answers of a search, and lists that know whether they are whole.

/// What a search found. There is no default, because "cannot tell" must never pass for "not there".
#[must_use]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Seen<T> {
    Present(T),
    /// Every place where it could be was looked at.
    Absent,
    Unknown,
}

impl<T> Seen<T> {
    /// The result of a search that could see everything.
    pub fn of(found: Option<T>) -> Seen<T> {
        found.map_or(Seen::Absent, Seen::Present)
    }

    /// The result of a search that needs a reading, which may have failed.
    pub fn within<R>(reading: Option<R>, search: impl FnOnce(R) -> Option<T>) -> Seen<T> {
        reading.map_or(Seen::Unknown, |reading| Seen::of(search(reading)))
    }

    pub fn present(self) -> Option<T> {
        if let Seen::Present(found) = self { Some(found) } else { None }
    }

    pub fn is_present(&self) -> bool {
        matches!(self, Seen::Present(_))
    }

    pub fn is_absent(&self) -> bool {
        matches!(self, Seen::Absent)
    }

    pub fn as_ref(&self) -> Seen<&T> {
        match self {
            Seen::Present(found) => Seen::Present(found),
            Seen::Absent => Seen::Absent,
            Seen::Unknown => Seen::Unknown,
        }
    }

    /// Searches each of `places` in turn. It is absent only if it is absent from all.
    pub fn among<P>(places: impl IntoIterator<Item = P>, mut search: impl FnMut(P) -> Seen<T>) -> Seen<T> {
        let mut answer = Seen::Absent;
        for place in places {
            answer = answer.or_else(|| search(place));
            if answer.is_present() {
                break;
            }
        }
        answer
    }

    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Seen<U> {
        self.and_then(|found| Seen::Present(change(found)))
    }

    pub fn and_then<U>(self, search: impl FnOnce(T) -> Seen<U>) -> Seen<U> {
        match self {
            Seen::Present(found) => search(found),
            Seen::Absent => Seen::Absent,
            Seen::Unknown => Seen::Unknown,
        }
    }

    /// Looks in a second place. It is absent only if it is absent from both.
    pub fn or_else(self, search: impl FnOnce() -> Seen<T>) -> Seen<T> {
        match self {
            Seen::Present(_) => self,
            Seen::Absent => search(),
            Seen::Unknown => search().absent_only_if(|| false),
        }
    }

    /// Takes back "absent" unless the search is known to have covered everything.
    pub fn absent_only_if(self, saw_all: impl FnOnce() -> bool) -> Seen<T> {
        if self.is_absent() && !saw_all() { Seen::Unknown } else { self }
    }
}

/// The items of a list that could be seen. A namespace, `hidepid`, the budget or an error may have hidden others.
#[must_use]
pub struct Survey<T> {
    seen: Vec<T>,
    is_whole: bool,
}

impl<T> Survey<T> {
    pub fn new(seen: Vec<T>, is_whole: bool) -> Survey<T> {
        Survey { seen, is_whole }
    }

    /// A list that is read whole or not at all.
    pub fn of(reading: Option<Vec<T>>) -> Survey<T> {
        reading.map_or(Survey::new(Vec::new(), false), |all| Survey::new(all, true))
    }

    /// For claims about what is there, and never about what is not.
    pub fn seen(&self) -> &[T] {
        &self.seen
    }

    pub fn into_seen(self) -> Vec<T> {
        self.seen
    }

    pub fn whole(&self) -> Option<&[T]> {
        self.is_whole.then_some(&self.seen)
    }

    pub fn find(&self, test: impl Fn(&T) -> bool) -> Seen<&T> {
        Seen::of(self.seen.iter().find(|item| test(item))).absent_only_if(|| self.is_whole)
    }
}
