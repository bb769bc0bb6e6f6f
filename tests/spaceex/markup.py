"""Small SpaceEx files for the tests, with one element to a line."""

from xml.sax.saxutils import escape, quoteattr


def params(names="", constants="", labels="", local=""):
    kinds = [
        (names, 'type="real" dynamics="any"'),
        (constants, 'type="real" dynamics="const"'),
        (labels, 'type="label"'),
    ]
    return [
        f'<param name={quoteattr(name)} {kind} local="{str(name in local.split()).lower()}" />'
        for group, kind in kinds
        for name in group.split()
    ]


def children(**texts):
    return [f"<{tag}>{escape(text)}</{tag}>" for tag, text in texts.items() if text]


def location(name, flow="", invariant="", note=""):
    head = f"<location id={quoteattr(name)} name={quoteattr(name)}>"
    return [head, *children(note=note, invariant=invariant, flow=flow), "</location>"]


def transition(source, target, guard="", assignment="", label="", asap=False, note=""):
    head = f'<transition source={quoteattr(source)} target={quoteattr(target)} asap="{str(asap).lower()}">'
    return [head, *children(note=note, label=label, guard=guard, assignment=assignment), "</transition>"]


def bind(kind, name, same="", **maps):
    """The parameters in `same` are mapped to the network's of the same name."""
    maps = {key: key for key in same.split()} | maps
    entries = [f"<map key={quoteattr(key)}>{escape(str(value))}</map>" for key, value in maps.items()]
    return [f"<bind component={quoteattr(kind)} as={quoteattr(name)}>", *entries, "</bind>"]


def component(name, *parts, note=""):
    return [
        f"<component id={quoteattr(name)}>",
        *children(note=note),
        *(line for part in parts for line in part),
        "</component>",
    ]


def document(*components):
    head = '<sspaceex xmlns="http://www-verimag.imag.fr/xml-namespaces/sspaceex" version="0.2" math="SpaceEx">'
    lines = (line for each in components for line in each)
    return "\n".join(['<?xml version="1.0" encoding="iso-8859-1"?>', head, *lines, "</sspaceex>", ""])
