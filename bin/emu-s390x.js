#!/usr/bin/env node
import '../dist/bundle/emu-s390x.js';
