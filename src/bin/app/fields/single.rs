//! Fields that stand on their own.

use super::control::{self, Placed};
use crate::prelude::*;
use std::sync::Arc;

impl Form {
    pub fn field(self, field: Field) -> AnyView {
        let (field, shown) = (Arc::new(field), move |field: Arc<Field>| {
            let source = field.clone();
            let stored = Signal::derive(move || self.with(|link| source.read(link, source.item)));
            let (item, count) = (field.item, Signal::stored(0));
            control::view(self, Placed { field, item, stored, count, cell_name: None })
        });
        if field.applies.is_none() {
            return shown(field);
        }
        let (condition, row) = (field.clone(), field.item.unwrap_or(0));
        when(move || self.with(|link| condition.is_shown(link, row)), move || shown(field.clone()))
    }

    pub fn fields(self, fields: Vec<Field>) -> AnyView {
        let fields: Vec<AnyView> = fields.into_iter().map(|field| self.field(field)).collect();
        view! { <div class="fields">{fields}</div> }.into_any()
    }
}
