//! Narrows the files to the rows that belong to the test, before their layout is known.

mod breakdown;
mod experiment;
mod period;
mod shares;

use super::desk::Desk;
use crate::Result;
use crate::tables::Table;

pub async fn narrow(tables: &mut [Table<'_>], desk: &mut Desk<'_>) -> Result<()> {
    experiment::narrow(tables, desk).await?;
    for table in tables {
        period::narrow(table, desk).await?;
        breakdown::narrow(table, desk).await?;
        shares::narrow(table, desk).await?;
    }
    Ok(())
}
