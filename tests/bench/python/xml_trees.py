"""Parsing, searching, building and writing XML, as for a registry of an API."""

import xml.etree.ElementTree as ET

COMMAND = """<command name="call{n}" group="g{group}"><proto><type>int</type> <name>call{n}</name></proto>
<param optional="true">const <type>Handle</type>* <name>handle</name></param>
<param len="{n}"><type>size_t</type> <name>count</name></param></command>"""


def main() -> int:
    commands = "".join(COMMAND.format(n=n, group=n % 9) for n in range(2500))
    total = 0
    for _ in range(4):
        root = ET.fromstring(f"<registry><commands>{commands}</commands></registry>")
        summary = ET.Element("summary")
        for command in root.findall("commands/command"):
            name = command.find("proto/name").text
            for parameter in command.findall("param"):
                total += len("".join(parameter.itertext())) + len(parameter.findtext("type"))
                total += parameter.get("optional", "false") == "true"
            ET.SubElement(summary, "entry", name=name).text = command.attrib["group"]
        total += sum(len(element.text) for element in root.iter("type"))
        total += len(root.findall(".//command[@group='g3']"))
        total += len(ET.tostring(summary, encoding="unicode"))
    return total
