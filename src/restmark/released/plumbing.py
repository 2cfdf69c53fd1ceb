"""Released names."""

from restmark.io.plain import Kind

Record = Kind
