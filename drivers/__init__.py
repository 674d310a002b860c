"""Transports, protocol codecs and instrument drivers."""
