"""Reassembly of strands from their fragments.

Every reassembler returns placements for the same canvas. Nothing here reads or writes a file.
"""
