//! A map that keeps its latest entries.

use std::collections::HashMap;
use std::hash::Hash;

/// It keeps at least the last `half` keys that were put, and at most twice that.
pub struct Recent<K, V> {
    half: usize,
    new: HashMap<K, V>,
    old: HashMap<K, V>,
}

impl<K: Hash + Eq, V> Recent<K, V> {
    pub fn new(half: usize) -> Self {
        Self { half, new: HashMap::new(), old: HashMap::new() }
    }

    pub fn get(&self, key: &K) -> Option<&V> {
        self.new.get(key).or_else(|| self.old.get(key))
    }

    pub fn take(&mut self, key: &K) -> Option<V> {
        self.new.remove(key).or_else(|| self.old.remove(key))
    }

    /// Gives the values that have had to make room.
    pub fn put(&mut self, key: K, value: V) -> impl Iterator<Item = V> + use<K, V> {
        self.old.remove(&key);
        self.new.insert(key, value);
        let is_full = self.new.len() >= self.half;
        is_full
            .then(|| std::mem::replace(&mut self.old, std::mem::take(&mut self.new)))
            .into_iter()
            .flat_map(HashMap::into_values)
    }

    pub fn into_values(self) -> impl Iterator<Item = V> {
        self.old.into_values().chain(self.new.into_values())
    }
}
