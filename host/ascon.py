"""Ascon-AEAD128, of NIST SP 800-232. No library on PyPI has this final form of it."""

import hmac

TAG_BYTES = 16
_MASK = (1 << 64) - 1
_INITIAL = 0x00001000808C0001
_ROTATIONS = ((19, 28), (61, 39), (1, 6), (10, 17), (7, 41))


def _words(block: bytes) -> list[int]:
    return [int.from_bytes(block[at : at + 8], "little") for at in (0, 8)]


class _Sponge:
    def __init__(self, key: bytes, nonce: bytes, associated: bytes) -> None:
        if len(key) != 16 or len(nonce) != 16:
            raise ValueError("a key and a nonce have 16 bytes each")
        self._key, self._x = key, [_INITIAL, *_words(key), *_words(nonce)]
        self._permute(12)
        self._xor(3, key)
        for at in range(0, len(associated) + 1, 16) if associated else ():
            self._xor(0, associated[at : at + 16] + b"\1")
            self._permute(8)
        self._x[4] ^= 1 << 63

    def _xor(self, first: int, block: bytes) -> None:
        for place, word in enumerate(_words(block), first):
            self._x[place] ^= word

    def _bytes(self, first: int) -> bytes:
        return b"".join(word.to_bytes(8, "little") for word in self._x[first : first + 2])

    def _permute(self, rounds: int) -> None:
        x = self._x
        for number in range(12 - rounds, 12):
            x[2] ^= 0xF0 - 15 * number
            x = [x[0] ^ x[4], x[1], x[2] ^ x[1], x[3], x[4] ^ x[3]]
            x = [x[n] ^ (~x[(n + 1) % 5] & x[(n + 2) % 5]) for n in range(5)]
            x = [x[0] ^ x[4], x[1] ^ x[0], x[2] ^ _MASK, x[3] ^ x[2], x[4]]
            doubled = [word | word << 64 for word in x]
            x = [
                (d ^ d >> a ^ d >> b) & _MASK for d, (a, b) in zip(doubled, _ROTATIONS, strict=True)
            ]
        self._x = x

    def convert(self, text: bytes, *, decrypting: bool) -> tuple[bytes, bytes]:
        """The other text, and the tag."""
        result = b""
        for at in range(0, len(text) + 1, 16):
            given = text[at : at + 16]
            other = bytes(a ^ b for a, b in zip(given, self._bytes(0), strict=False))
            self._xor(0, (other if decrypting else given) + b"\1")
            result += other
            if len(given) == 16:
                self._permute(8)
        self._xor(2, self._key)
        self._permute(12)
        self._xor(3, self._key)
        return result, self._bytes(3)


def encrypt(key: bytes, nonce: bytes, associated: bytes, plain: bytes) -> bytes:
    return b"".join(_Sponge(key, nonce, associated).convert(plain, decrypting=False))


def decrypt(key: bytes, nonce: bytes, associated: bytes, sealed: bytes) -> bytes | None:
    """None unless the tag is right."""
    plain, tag = _Sponge(key, nonce, associated).convert(sealed[:-TAG_BYTES], decrypting=True)
    return plain if hmac.compare_digest(tag, sealed[-TAG_BYTES:]) else None
