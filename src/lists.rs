//! Lists of differing lengths in one array.

#[derive(Clone, Debug)]
pub struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy> Lists<T> {
    pub fn new() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len() as u32);
    }

    /// Groups items by their keys, keeping their order.
    pub fn grouped(keys: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0; keys + 1];
        pairs.clone().for_each(|(key, _)| starts[key as usize + 1] += 1);
        (0..keys).for_each(|key| starts[key + 1] += starts[key]);
        let mut next = starts.clone();
        // Any item will do to fill the places, since each is written below.
        let mut items = pairs.clone().next().map_or(Vec::new(), |(_, any)| vec![any; starts[keys] as usize]);
        for (key, item) in pairs {
            items[next[key as usize] as usize] = item;
            next[key as usize] += 1;
        }
        Self { starts, items }
    }

    #[inline(always)]
    pub fn get(&self, key: u32) -> &[T] {
        let bounds = &self.starts[key as usize..key as usize + 2];
        &self.items[bounds[0] as usize..bounds[1] as usize]
    }
}
