import type { Storage } from '../machine/address-space.js';
import type { Access } from '../machine/program-exception.js';
import { StoreBuffer } from '../machine/store-buffer.js';

/** Told of each permitted access before it is made. It may throw to prevent it. */
export type AccessCheck = (address: number, length: number, access: 'read' | 'write') => void;

/** Memory as a transaction sees it: with its own stores, which nothing else sees until it ends. */
export class TransactionalStorage implements Storage {
  private readonly stores = new StoreBuffer();
  private readonly nontransactionalStores = new StoreBuffer();

  constructor(
    readonly memory: Storage,
    private readonly check: AccessCheck,
  ) {}

  read(address: number, target: Uint8Array): void {
    this.admit(address, target.length, 'read');
    this.memory.read(address, target);
    this.stores.overlay(address, target);
  }

  write(address: number, bytes: Uint8Array): void {
    this.admit(address, bytes.length, 'write');
    this.stores.add(address, bytes);
  }

  probe(address: number, length: number, access: Access): void {
    this.memory.probe(address, length, access);
  }

  keepOnAbort(address: number, bytes: Uint8Array): void {
    this.nontransactionalStores.add(address, bytes);
  }

  commit(): void {
    this.stores.publish(this.memory);
  }

  rollBack(): void {
    this.nontransactionalStores.publish(this.memory);
  }

  private admit(address: number, length: number, access: 'read' | 'write'): void {
    this.memory.probe(address, length, access);
    this.check(address, length, access);
  }
}
