#!/usr/bin/env node
import '../dist/bundle/emu.js';
