//! What an operator can ask for.

/// What an operator can choose among.
pub struct Site {
    pub desks: Vec<String>,
    pub test_desks: Vec<String>,
    pub has_trunk: bool,
}

/// What an operator asks for.
#[derive(Clone, Debug, PartialEq)]
pub enum Order {
    RequestMsd,
    ClearDown,
    /// From this desk, or else from the first that answers.
    CallBack(Option<String>),
    /// Somebody has dealt with the call in another way.
    Dismiss,
}
