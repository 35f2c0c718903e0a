/// An output port for messages of type `T`.
#[derive(Debug)]
pub struct Port<T> {
    pub(crate) messages: Vec<T>,
    /// Given when the port is first coupled, to recognise it however it is selected.
    pub(crate) number: Option<usize>,
}

impl<T> Port<T> {
    /// Sends a message, or drops it if nothing is coupled to the port.
    #[inline]
    pub fn send(&mut self, message: T) {
        if self.number.is_some() {
            self.messages.push(message);
        }
    }
}

impl<T> Default for Port<T> {
    fn default() -> Self {
        Self { messages: Vec::new(), number: None }
    }
}

impl<T> Extend<T> for Port<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, messages: I) {
        messages.into_iter().for_each(|message| self.send(message));
    }
}

/// Numbered output ports of one type, such as one for each peer.
#[derive(Debug)]
pub struct Ports<T>(Vec<Port<T>>);

impl<T> Ports<T> {
    /// The port with this index. Ports are made on first use, so keep indices dense.
    #[inline]
    pub fn at(&mut self, index: usize) -> &mut Port<T> {
        if index >= self.0.len() {
            self.0.resize_with(index + 1, Port::default);
        }
        &mut self.0[index]
    }
}

impl<T> Default for Ports<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}
