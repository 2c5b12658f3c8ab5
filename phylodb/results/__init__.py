"""What all results share: JSON, data frames, a short repr and a view in notebooks."""

from phylodb.results.base import AboutTopology as AboutTopology
from phylodb.results.base import FrozenTable as FrozenTable
from phylodb.results.base import Result as Result
from phylodb.results.base import Table as Table
from phylodb.results.frames import Rows as Rows
from phylodb.results.frames import require_pandas as require_pandas
from phylodb.results.json import as_json as as_json
