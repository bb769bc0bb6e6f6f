"""A set of named arrays that kernels receive as one pointer.

A named tuple would copy seven words for each array at every call, which costs more than a Taylor step.
Here Python keeps a directory of addresses and shapes, and `bundle.name` in a kernel reads its row.
"""

from typing import Any, ClassVar, NamedTuple, get_type_hints

import numba
import numpy as np
from llvmlite import ir
from numba.core import imputils, types
from numba.core.typing import templates
from numba.extending import NativeValue, models, register_model, unbox
from numba.np import arrayobj

_ROW = 3  # address, then up to two extents


class Layout(NamedTuple):
    """Annotates a field as a C-contiguous array. With no dimension it is one record, or `array[0]`."""

    dtype: Any
    dimensions: int = 1


class Bundle:
    """Subclasses declare their fields as `name: Annotated[type, Layout(...)]`."""

    _layouts: ClassVar[dict[str, Layout]]
    _numba_type_: ClassVar[object]

    def __init_subclass__(cls) -> None:
        hints = get_type_hints(cls, include_extras=True)
        cls._layouts = {name: hint.__metadata__[0] for name, hint in hints.items() if not name.startswith("_")}
        cls._numba_type_ = _BundleType(cls.__name__, cls._layouts)

    def __init__(self, **arrays: Any) -> None:
        directory = np.zeros((len(self._layouts), _ROW), np.uint64)
        rows = dict(zip(self._layouts, directory, strict=True))
        vars(self).update(_rows=rows, _address=directory.ctypes.data)
        for name in self._layouts:
            setattr(self, name, arrays.pop(name))
        if arrays:
            raise TypeError(f"no such fields: {sorted(arrays)}")

    def __setattr__(self, name: str, array: Any) -> None:
        dtype, dimensions = self._layouts[name]
        if array.dtype != dtype or array.ndim != max(dimensions, 1) or not array.flags.c_contiguous:
            raise TypeError(f"{name} does not have its declared layout")
        vars(self)["_rows"][name][: 1 + array.ndim] = (array.ctypes.data, *array.shape)
        vars(self)[name] = array if dimensions else array[0]


class _BundleType(types.Type):
    def __init__(self, name: str, layouts: dict[str, Layout]) -> None:
        self.fields = {}
        for field, (dtype, dimensions) in layouts.items():
            element = numba.from_dtype(np.dtype(dtype))
            self.fields[field] = types.Array(element, dimensions, "C") if dimensions else element
        super().__init__(name)


register_model(_BundleType)(models.OpaqueModel)


class _Fields(templates.AttributeTemplate):  # type: ignore[misc]
    key = _BundleType

    def generic_resolve(self, bundle: _BundleType, name: str) -> object:
        return bundle.fields.get(name)


def _unbox(_: _BundleType, bundle: Any, api: Any) -> Any:
    address = api.pyapi.object_getattr_string(bundle, "_address")
    pointer = api.pyapi.long_as_voidptr(address)
    api.pyapi.decref(address)
    return NativeValue(pointer)


def _read_field(context: Any, builder: Any, bundle: _BundleType, pointer: Any, name: str) -> Any:
    word = ir.IntType(64)
    directory = builder.bitcast(pointer, word.as_pointer())

    def read(column: int) -> Any:
        loaded = builder.load(builder.gep(directory, [word(_ROW * list(bundle.fields).index(name) + column)]))
        # Only Python changes the directory, between calls, so loops need not read it again.
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))
        return loaded

    field = bundle.fields[name]
    if not isinstance(field, types.Array):
        return builder.inttoptr(read(0), context.get_value_type(field))
    array = context.make_array(field)(context, builder)
    item = word(context.get_abi_sizeof(context.get_data_type(field.dtype)))
    shape = [read(1 + axis) for axis in range(field.ndim)]
    strides = [item] if field.ndim == 1 else [builder.mul(shape[1], item), item]
    data = builder.inttoptr(read(0), array.data.type)
    arrayobj.populate_array(array, data=data, shape=shape, strides=strides, itemsize=item, meminfo=None)
    return array._getvalue()


templates.infer_getattr(_Fields)
unbox(_BundleType)(_unbox)
imputils.lower_getattr_generic(_BundleType)(_read_field)
