//! Names that are turned into JSON at compile time.

/// Room for the longest name or path with its punctuation. A fragment then fills one cache line.
const CAPACITY: usize = 47;

/// `"name":`, or `"outer":{"inner":` for a path. Padding makes its copy a few fixed moves.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Fragment {
    pub(crate) text: &'static str,
    pub(super) json: [u8; CAPACITY],
    pub(super) len: u8,
}

impl Fragment {
    /// `text` must need no escapes. Its dots open objects.
    pub(crate) const fn new(text: &'static str) -> Self {
        let mut fragment = Self { text, json: [0; CAPACITY], len: 0 };
        fragment.push(b"\"");
        let mut rest = text.as_bytes();
        while let [byte, after @ ..] = rest {
            if *byte == b'.' {
                fragment.push(b"\":{\"")
            } else {
                fragment.push(&[*byte])
            }
            rest = after;
        }
        fragment.push(b"\":");
        fragment
    }

    /// The fragments of `path` without its first 0, 1, 2... segments.
    pub(crate) const fn openings<const N: usize>(path: &'static str) -> [Self; N] {
        let mut openings = [Self::new(path); N];
        let (mut depth, mut at) = (0, 0);
        while at < path.len() {
            at += 1;
            if path.as_bytes()[at - 1] == b'.' {
                depth += 1;
                openings[depth] = Self::new(path.split_at(at).1);
            }
        }
        openings
    }

    /// Its JSON with the padding, and its length without.
    #[inline(always)]
    pub(crate) fn json(&self) -> (&[u8; CAPACITY], usize) {
        (&self.json, self.len.into())
    }

    const fn push(&mut self, bytes: &[u8]) {
        self.json
            .split_at_mut(self.len as usize)
            .1
            .split_at_mut(bytes.len())
            .0
            .copy_from_slice(bytes);
        self.len += bytes.len() as u8;
    }
}
