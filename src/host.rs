//! The name in an address that is yet to be resolved.

/// The host's name in one of the types that std resolves. `ToSocketAddrs` itself has no way to ask for it.
pub fn host_in<A>(address: &A) -> Option<&str> {
    /// # Safety
    /// `T` must have no lifetime but those of shared references.
    unsafe fn as_type<A, T>(address: &A) -> Option<&T> {
        let is_same = typeid::of::<A>() == typeid::of::<T>();
        // SAFETY: the types differ only in lifetimes, and what `address` refers to outlives the borrow of it.
        is_same.then(|| unsafe { &*std::ptr::from_ref(address).cast() })
    }
    fn without_port(text: &str) -> &str {
        text.rsplit_once(':').map_or(text, |(host, _)| host)
    }
    macro_rules! first_of {
        ($($type:ty: $host:expr),*) => {
            // SAFETY: each type is made of strings, numbers and shared references.
            None$(.or_else(|| unsafe { as_type::<A, $type>(address) }.map($host)))*
        };
    }
    first_of!(
        &str: |text| without_port(text),
        &&str: |text| without_port(text),
        String: |text| without_port(text),
        &String: |text| without_port(text),
        (&str, u16): |pair| pair.0,
        &(&str, u16): |pair| pair.0,
        (String, u16): |pair| &pair.0[..],
        &(String, u16): |pair| &pair.0[..]
    )
}
