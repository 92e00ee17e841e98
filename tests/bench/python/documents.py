"""The nested data that the workloads on JSON and on copying share."""


def document(count: int) -> dict:
    return {"version": 3, "commands": [command(n) for n in range(count)]}


def command(n: int) -> dict:
    parameters = [{"name": f"p{at}", "type": "uint32_t", "optional": at == n % 3} for at in range(3)]
    return {
        "name": f"command_{n}",
        "opcode": n * 37,
        "cost": n / 16,
        "note": 'Sets "mode"\nand returns.' if n % 5 else None,
        "parameters": parameters,
    }
